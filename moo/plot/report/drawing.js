// What all charts share.
const byId = (id) => document.getElementById(id);
const isCost = words.sign < 0;
const capitalised = (text) => text[0].toUpperCase() + text.slice(1);

// Plotly reads tags in every text, so users' text reaches it only through this.
const asText = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const money = asText(content.currency);
const mass = asText(content.emissionUnit);

const PAPER_WIDTH = 680; // px; A4 and Letter both leave more between the margins that page.css sets
const FONT = "system-ui, Arial, sans-serif";
let isPrinting = false;

const widthOf = (id) => (isPrinting ? PAPER_WIDTH : byId(id).clientWidth);
const isNarrow = (id) => widthOf(id) < 450;

const ruler = document.createElement("canvas").getContext("2d");

// The width of the widest of these texts. `size` is the font's, and both are in px.
function widest(texts, size) {
  ruler.font = `${size}px ${FONT}`;
  return texts.reduce((most, text) => Math.max(most, ruler.measureText(text).width), 0);
}

// A name that is too long loses its middle, since the names of a fleet differ in their ends.
function shortened(name, most) {
  const letters = [...name];
  if (letters.length <= most) return name;
  const head = Math.ceil(most / 2);
  return `${letters.slice(0, head).join("")}…${letters.slice(head + 1 - most).join("")}`;
}

const numberAxis = (title, more = {}) => ({
  title: { text: title, standoff: 8 }, automargin: true, fixedrange: true, gridcolor: colours.grid, zerolinecolor: "#bbb",
  ticklabelstandoff: 4, exponentformat: "none", tickformat: ",.10~r", hoverformat: ",.6~r", ...more,
});

// Each chart is given its size. Plotly's own resizing cannot follow the paper, and loses the height of a redrawn chart.
function draw(id, traces, layout) {
  const shared = {
    width: widthOf(id), height: 320, margin: { l: 50, r: 12, t: 30, b: 44 },
    font: { family: FONT, size: isNarrow(id) ? 11 : 12 },
    showlegend: true, legend: { orientation: "h", x: 0, y: 1.01, yanchor: "bottom", traceorder: "normal" },
    hoverlabel: { namelength: -1 },
  };
  const config = { displayModeBar: false, doubleClick: false, showTips: false, showAxisDragHandles: false, typesetMath: false };
  return Plotly.react(id, traces, { ...shared, ...layout }, config);
}

// Plotly would take a swipe for a zoom. Kept from it, a swipe scrolls the page, and a tap arrives as a click.
document.addEventListener("touchstart", (event) => event.stopPropagation(), { capture: true, passive: true });
