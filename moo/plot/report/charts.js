// Plotly reads tags in every text, so users' text reaches it only through this.
const asText = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const money = asText(content.currency);
const mass = asText(content.emissionUnit);

function fixed(value, decimals, signDisplay = "negative") {
  const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals, signDisplay };
  return value.toLocaleString("en-US", digits).replace("-", "−");
}

const numberAxis = (title, more = {}) => ({
  title: { text: title, standoff: 8 }, automargin: true, gridcolor: colours.grid, zerolinecolor: "#bbb",
  ticklabelstandoff: 4, exponentformat: "none", tickformat: ",.10~r", hoverformat: ",.6~r", ...more,
});

function draw(id, traces, layout) {
  const shared = {
    height: 320, margin: { l: 60, r: 16, t: 30, b: 44 }, font: { family: "system-ui, Arial, sans-serif", size: 12 },
    legend: { orientation: "h", x: 0, y: 1.01, yanchor: "bottom", traceorder: "normal" },
    hoverlabel: { namelength: -1 }, uirevision: "kept", showlegend: true,
  };
  const modeBarButtons = [["toImage", "zoom2d", "pan2d", "resetScale2d"]];
  const config = { responsive: true, displaylogo: false, typesetMath: false, modeBarButtons };
  return Plotly.react(id, traces, { ...shared, ...layout }, config);
}

function drawFront(index) {
  const spots = (some) => ({ x: some.map((point) => point.emission), y: some.map((point) => point.profit) });
  const named = points.filter((point) => point.name);
  const quiet = { hoverinfo: "skip", showlegend: false };
  const traces = [
    { ...spots(points), name: "Pareto front", mode: "lines+markers", hoverinfo: "text",
      line: { color: colours.blue, width: 1.5 }, marker: { size: 7 },
      hovertext: points.map((point, at) => `Point ${at + 1}<br>${fixed(point.profit, content.decimals.money)} ${money}` +
        `<br>${fixed(point.emission, content.decimals.emission)} ${mass}`) },
    { ...spots(points), y: points.map((point) => point.bound), name: "Proven bound", mode: "lines", hoverinfo: "skip",
      line: { color: colours.grey, width: 1, shape: "hv" }, visible: points.some((point) => point.bound !== null) },
    { ...spots(named), ...quiet, mode: "markers+text", text: named.map((point) => point.name), cliponaxis: false,
      textposition: named.map((point) => (point.name === "BEC" ? "bottom right" : "top left")),
      marker: { size: 11, color: colours.red } },
    { ...spots([points[index]]), hoverinfo: "skip", name: "Chosen", mode: "markers",
      marker: { size: 18, symbol: "circle-open", color: "black", line: { width: 2.5 } } },
  ];
  const padded = (values) => {
    const [low, high] = [Math.min(...values), Math.max(...values)];
    const margin = 0.11 * (high - low || Math.abs(high) || 1);
    return { range: [low - margin, high + margin] };
  };
  const heights = [...traces[0].y, ...traces[1].y.filter((bound) => bound !== null)];
  return draw("front", traces, {
    height: 350, hovermode: "closest",
    xaxis: numberAxis(`Emission (${mass})`, padded(traces[0].x)), yaxis: numberAxis(`Profit (${money})`, padded(heights)),
  });
}

// Blocks go by position, since time stamps repeat when clocks change and labels may be any text.
const blockLabels = content.blockStarts.map((start) => asText(content.periods[start]));
const blocks = blockLabels.map((_, at) => `#${at}`);

function periodAxis(id) {
  const longest = Math.max(...content.blockStarts.map((start) => content.periods[start].length));
  const most = Math.max(2, (byId(id).clientWidth - 120) / (8 * longest + 24));
  const step = [1, 2, 3, 4, 6, 12, 24, 48, 96, 192, 384].find((size) => blocks.length / size <= most);
  return {
    type: "category", title: { text: content.blockSummary ? `Period (${content.blockSummary})` : "Period", standoff: 8 },
    labelalias: Object.fromEntries(blocks.map((block, at) => [block, blockLabels[at]])),
    ticks: "outside", tick0: 0, dtick: step, tickangle: 0, automargin: true, showgrid: false, range: [-0.5, blocks.length - 0.5],
  };
}

const bars = (name, y, color, hatch = "") => ({
  type: "bar", name, x: blocks, y, marker: { color, line: { width: 0 }, pattern: { shape: hatch, fgcolor: "white", bgcolor: color } },
});
const steps = (name, y, color, dash = "solid") => ({
  name, x: blocks, y, mode: blocks.length > 1 ? "lines" : "markers", marker: { color, size: 9 },
  line: { color, dash, shape: "hvh", width: blocks.length > 100 ? 1.2 : 2 },
});

async function chartsOf(index) {
  const [revenue, cost, emission, bought, ...rest] = await unpack(content.charts[index], blocks.length);
  return { revenue, cost, emission, bought, layers: rest.slice(0, content.layers.length), on: rest.slice(content.layers.length) };
}

function drawSchedule(own, best) {
  const byPeriod = (id, more) => ({ xaxis: periodAxis(id), hovermode: "x unified", bargap: blocks.length > 60 ? 0 : 0.12, ...more });
  const stack = content.layers.map(({ name, colour, hatch }, at) => bars(asText(name), own.layers[at], colour, hatch));
  if (own.bought.some(Boolean)) stack.push(bars("Bought", own.bought, "#bbb", "x"));
  if (content.demand.some((value) => value !== null)) stack.push(steps(content.demandName, content.demand, "black"));
  const total = (charts) => blocks.map((_, t) => charts.layers.reduce((sum, layer) => sum + layer[t], 0));
  stack.push(steps("Output at BPC", total(best), colours.grey, "dot"));
  stack.push({ ...steps("Price", content.price, "black"), yaxis: "y2", showlegend: false });

  const profit = own.revenue.map((revenue, t) => revenue - own.cost[t]);
  const accounts = [bars("Profit", profit, colours.sand), steps("Revenue", own.revenue, colours.blue), steps("Cost", own.cost, "black", "dash")];
  const emissions = [bars("This point", own.emission, colours.light), steps("BPC", best.emission, "black", "dot")];
  return Promise.all([
    draw("dispatch", stack, byPeriod("dispatch", {
      height: 440, barmode: "stack", hoversubplots: "axis",
      yaxis: numberAxis("Power (MW)", { domain: [0, 0.7], rangemode: "tozero" }),
      yaxis2: numberAxis(`Price (${money}/MWh)`, { domain: [0.76, 1] }),
    })),
    drawCommitment(own.on),
    draw("money", accounts, byPeriod("money", { yaxis: numberAxis(`Amount (${money}/h)`) })),
    draw("emission", emissions, byPeriod("emission", { yaxis: numberAxis(`Emission (${mass}/h)`, { rangemode: "tozero" }) })),
  ]);
}

function drawCommitment(on) {
  const rows = content.units.map((_, at) => `#${at}`);
  const names = content.units.map(asText);
  const state = (percent) => (content.blockSummary ? `on ${percent} % of the time` : percent ? "on" : "off");
  const trace = {
    type: "heatmap", x: blocks, y: rows, z: on, zmin: 0, zmax: 100, xgap: blocks.length > 60 ? 0 : 1, ygap: 2,
    colorscale: [[0, colours.grid], [1, colours.blue]], hoverinfo: "text",
    text: on.map((row, u) => row.map((percent, t) => `${names[u]}<br>${blockLabels[t]}: ${state(percent)}`)),
    showscale: Boolean(content.blockSummary), colorbar: { title: { text: "Time on (%)" }, thickness: 12, lenmode: "pixels", len: 160, y: 1, yanchor: "top" },
  };
  return draw("commitment", [trace], {
    height: 80 + rows.length * (rows.length > 30 ? 14 : 22), margin: { l: 60, r: 16, t: 8, b: 44 }, showlegend: false,
    xaxis: periodAxis("commitment"),
    yaxis: { type: "category", tickvals: rows, ticktext: names, autorange: "reversed", automargin: true, showgrid: false, tickfont: { size: 11 } },
  });
}
