// Draws each <figure> from the JSON inside it. The report and the page share this script.
const figureData = new WeakMap();

function figureOf(figure) {
  if (!figureData.has(figure)) figureData.set(figure, JSON.parse(figure.querySelector("script").textContent));
  return figureData.get(figure);
}

// While it is printed, a figure has a `paper` size that takes the place of its size on the screen.
function drawChart(figure) {
  const { data, layout, frames, ghost, paper } = figureOf(figure);
  const slider = figure.querySelector("input[type=range]");
  const frame = slider && frames[slider.value];
  if (frame) figure.querySelector("output").value = slider.ariaValueText = frame.name;
  const traces = data.map((trace, index) => ({ ...trace, ...frame?.data[index] }));
  // Plotly writes its own choices into the layout that it is given.
  const own = { ...structuredClone(layout), ...paper?.size };
  if (paper) {
    for (const part of [own, own.xaxis.title, own.yaxis.title]) if (part?.font) part.font.size = paper.letters;
  } else if (ghost) {
    traces.push(ghost);
    own.showlegend = true;
  }
  return Plotly.react(figure.querySelector(".chart"), traces, own, { displayModeBar: false, responsive: !paper });
}

// Resolves once the charts in sight are drawn. The others follow one by one, between the user's actions.
async function drawCharts(root) {
  const figures = [...root.querySelectorAll("figure")];
  const inSight = figures.filter((figure) => {
    const { top, bottom } = figure.querySelector(".chart").getBoundingClientRect();
    return top < innerHeight && bottom > 0;
  });
  const later = figures.filter((figure) => !inSight.includes(figure));
  const drawNext = () => {
    const figure = later.shift();
    if (figure?.isConnected) drawChart(figure).then(() => setTimeout(drawNext, 20));
  };
  await Promise.all(inSight.map(drawChart));
  setTimeout(drawNext, 50);
}

document.addEventListener("input", ({ target }) => {
  if (target.matches("figure input[type=range]")) drawChart(target.closest("figure"));
});

drawCharts(document);
