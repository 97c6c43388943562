// Fits charts and tables to paper, whose size a script cannot measure. The sizes suit A4 and Letter,
// and the style sheet keeps room of the same height.
{
  const WHOLE = { size: { width: 670, height: 270 }, letters: 12 };
  const HALF = { size: { width: 330, height: 230 }, letters: 9 };
  const MOST_COLUMNS = 8;
  const MOST_PERIODS = 12;
  // A4's width and Letter's height inside the margins, with a little to spare.
  const PAGE = { width: 680, height: 935 };
  // A longer table starts under the charts, and runs on to the next page.
  const MOST_ROWS = 20;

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
    const most = table.matches("[data-table^=schedule], .side-by-side *") ? MOST_PERIODS : MOST_COLUMNS - keys.length;
    const parts = Math.ceil(others.length / most);
    const width = Math.ceil(others.length / parts);
    for (let start = 0; parts > 1 && start < others.length; start += width) {
      const kept = [...keys, ...others.slice(start, start + width)];
      const part = table.cloneNode(true);
      for (const row of part.rows) row.replaceChildren(...[...row.cells].filter((_, index) => kept.includes(index)));
      part.className = "part";
      table.before(part);
    }
  }

  // Lays the document out as on paper while `measure` runs.
  function asOnPaper(brief, measure) {
    const rules = [...document.styleSheets].flatMap((sheet) => [...sheet.cssRules]).filter((rule) => rule.media?.mediaText === "print");
    for (const rule of rules) rule.media.mediaText = "all";
    brief.style.width = `${PAGE.width}px`;
    measure();
    brief.style.width = "";
    for (const rule of rules) rule.media.mediaText = "print";
  }

  let undo = [];

  // Keeps the headline, the caveats and the first table on the first page. What has no room follows it.
  function fit(brief) {
    const long = [...brief.querySelectorAll(".main-table:not(.side-by-side)")].filter((each) => each.querySelector("table").rows.length > MOST_ROWS);
    const height = (each) => each.getBoundingClientRect().height;
    const spills = () => long.reduce((rest, each) => rest - height(each), height(brief)) > PAGE.height;
    const paragraphs = [...brief.querySelectorAll(".finding p:not(.headline)")].reverse();
    const tables = [...brief.querySelectorAll(".main-table")].slice(1).filter((each) => !long.includes(each)).reverse();
    const rest = Object.assign(document.createElement("section"), { className: "continued" });
    const heading = Object.assign(document.createElement("h2"), { textContent: "The finding, continued" });
    brief.after(rest);
    undo.push(() => rest.remove());
    const moveOut = (parts) => {
      const back = [];
      for (const part of parts) {
        if (!spills()) break;
        const place = document.createComment("");
        part.replaceWith(place);
        back.push(() => place.replaceWith(part));
        if (part.localName === "p") rest.prepend(heading, part);
        else rest.append(part);
      }
      return back;
    };
    let back = moveOut([...tables, ...paragraphs]);
    if (spills()) {
      // The charts must go in any case, which leaves room for words again.
      for (const step of back) step();
      heading.remove();
      back = moveOut([...brief.querySelectorAll(".lead"), ...tables, ...paragraphs]);
    }
    undo.push(...back);
    // A page that holds only the end of a table need not stay empty.
    brief.classList.toggle("runs-on", long.length > 0);
  }

  function restore() {
    for (const step of undo.reverse()) step();
    undo = [];
    joinParts();
  }

  const joinParts = () => document.querySelectorAll("table.part").forEach((part) => part.remove());

  addEventListener("beforeprint", () => {
    restore();
    for (const table of document.querySelectorAll(".result table:not(details:not([open]) *)")) split(table);
    drawAfresh((figure) => (figure.matches(".lead.abreast figure") ? HALF : WHOLE));
    for (const brief of document.querySelectorAll(".brief")) asOnPaper(brief, () => fit(brief));
  });
  addEventListener("afterprint", () => {
    restore();
    drawAfresh(() => undefined);
  });
}
