// Fits charts and tables to paper, whose size a script cannot measure. The sizes suit A4 and Letter,
// and the style sheet keeps room of the same height.
{
  const WHOLE = { size: { width: 670, height: 270 }, letters: 12 };
  const HALF = { size: { width: 330, height: 230 }, letters: 9 };
  const MOST_COLUMNS = 8;

  function drawAfresh(paperOf) {
    for (const figure of document.querySelectorAll("figure")) {
      // The room that the legend took at the old size would otherwise be kept.
      Plotly.purge(figure.querySelector(".chart"));
      figureOf(figure).paper = paperOf(figure);
      drawChart(figure);
    }
  }

  // A wide table is printed in parts, each with the columns that name the row.
  function split(table) {
    const columns = [...table.rows[0].cells].map((cell, index) => ({ index, key: !index || "key" in cell.dataset }));
    const keys = columns.filter(({ key }) => key).map(({ index }) => index);
    const others = columns.filter(({ key }) => !key).map(({ index }) => index);
    const parts = Math.ceil(others.length / (MOST_COLUMNS - keys.length));
    const width = Math.ceil(others.length / parts);
    for (let start = 0; parts > 1 && start < others.length; start += width) {
      const kept = [...keys, ...others.slice(start, start + width)];
      const part = table.cloneNode(true);
      for (const row of part.rows) row.replaceChildren(...[...row.cells].filter((_, index) => kept.includes(index)));
      part.className = "part";
      table.before(part);
    }
  }

  const joinParts = () => document.querySelectorAll("table.part").forEach((part) => part.remove());

  addEventListener("beforeprint", () => {
    joinParts();
    for (const table of document.querySelectorAll(".result table:not(details:not([open]) *)")) split(table);
    drawAfresh((figure) => (figure.matches(".lead.abreast figure") ? HALF : WHOLE));
  });
  addEventListener("afterprint", () => {
    joinParts();
    drawAfresh(() => undefined);
  });
}
