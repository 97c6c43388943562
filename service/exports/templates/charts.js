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
  const chart = figure.querySelector(".chart");
  const draw = (shown) => Plotly.react(chart, traces, shown, { displayModeBar: false, responsive: !paper });
  figure.querySelector(".key")?.remove();
  const drawn = draw(structuredClone(own));
  const legend = chart.querySelector(".legend .bg")?.getAttribute("height") ?? 0;
  if (legend <= chart.querySelector(".main-svg")?.getAttribute("height") / (paper ? 6 : 4) || !legend) return drawn;
  chart.before(keyOf(chart));
  Plotly.purge(chart);
  return draw({ ...own, showlegend: false });
}

// Plotly makes every entry of a legend as wide as the longest. A key runs on like text instead.
function keyOf(chart) {
  const key = Object.assign(document.createElement("p"), { className: "key" });
  for (const entry of chart.querySelectorAll(".legend .traces")) {
    const symbol = document.createElementNS("http://www.w3.org/2000/svg", "svg");
    symbol.setAttribute("viewBox", "3 -7 34 14");
    symbol.ariaHidden = "true";
    symbol.append(entry.querySelector(".layers").cloneNode(true));
    key.appendChild(document.createElement("span")).append(symbol, entry.querySelector(".legendtext").textContent);
  }
  return key;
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
