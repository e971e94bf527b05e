// The chosen plan's charts by period: output, energy held, commitment, money and emission.
const TIME_CHARTS = ["dispatch", "held", "commitment", "money", "emission", "limits"];
const NAME_SIZE = 10; // px, of a unit's name beside its row
const MOST_IDLE_NAMES = 30;
const MOST_SPACED_BARS = 60; // more are drawn without gaps
const LEAST_BOLD_STEP = 5; // px; a line of shorter steps is thin and solid

// Unpacks what the charts show of a plan in a span. The rows come in the order in which periods.py packs them.
async function seriesOf(index, span) {
  const resolution = resolutionFor(index, span);
  const blocks = blocksIn(span, resolution);
  const width = Math.ceil(horizon.end / resolution.size);
  const inSpan = (row) => row.slice(blocks[0].at, blocks.at(-1).at + 1);

  async function planSeries(packed) {
    const wholeRows = await unpackRounded(packed, width);
    const isUsed = wholeRows.slice(-content.units.length).map((row) => row.some(Boolean));
    const [revenue, profit, emission, output, bought, ...rest] = wholeRows.map(inSpan);
    const costs = rest.splice(0, content.costs.length);
    const layers = rest.splice(0, content.layers.length);
    const [discharge, charge, held] = rest.splice(0, content.stores.length ? 3 : 0);
    const limits = rest.splice(0, 2 * content.limits.length); // for each, its use and whether it binds
    return { revenue, profit, emission, output, bought, costs, layers, discharge, charge, held, limits, percentOn: rest.map((row) => row.map(Math.round)), isUsed };
  }

  const [price, demand, ...shares] = (await unpack(resolution.market, width)).map(inSpan);
  const limitBounds = shares.splice(0, 2 * content.limits.length); // for each, its min and its max
  const unavailable = content.unavailable.map((kind) => ({ ...kind, shares: shares.splice(0, content.units.length) }));
  const own = await planSeries(resolution.plans[index]);
  const best = index === 0 ? null : await planSeries(resolution.plans[0]);
  return { resolution, blocks, x: blocks.map(({ id }) => id), price, demand, limitBounds, unavailable, own, best };
}

const bars = (name, x, y, color, hatch = "") => ({
  type: "bar", name, x, y, marker: { color, line: { width: 0 }, pattern: { shape: hatch, fgcolor: "white", bgcolor: color } },
});

// One period gives no line, so it gets a dash across its bar.
const steps = (name, x, y, color, dash = "solid") => ({
  name, x, y, mode: x.length > 1 ? "lines" : "markers",
  line: { color, shape: "hvh", ...(widthOf("dispatch") / x.length < LEAST_BOLD_STEP ? { width: 1 } : { width: 2, dash }) },
  marker: { symbol: "line-ew", size: 36, line: { color, width: 2.5 } },
});

const unitLabel = (name) => shortened(name, isNarrow("dispatch") ? 12 : 22);

// All have the same margins, so that a period stands at the same place in each.
function timeLayout({ blocks, resolution }) {
  const margin = { l: Math.max(widest(content.units.map(unitLabel), NAME_SIZE) + 10, 80), r: 16, t: 30, b: 44 };
  const width = Math.min(widthOf("dispatch"), 400 + 100 * blocks.length); // a few bars need no wide page
  return {
    width, margin, xaxis: timeAxis(blocks, resolution, width - margin.l - margin.r),
    hovermode: "x unified", bargap: blocks.length > MOST_SPACED_BARS ? 0 : 0.12,
  };
}

// Where nothing is earned there is no price and no profit, and no upper panel for them.
function panels(lowerTitle, upperTitle) {
  const yaxis = numberAxis(lowerTitle, { rangemode: "tozero" });
  if (isCost) return { height: 340, yaxis };
  return {
    height: 440, hoversubplots: "axis",
    yaxis: { ...yaxis, domain: [0, 0.62] }, yaxis2: numberAxis(upperTitle, { domain: [0.69, 1] }),
  };
}

function drawDispatch(series) {
  const { x, own, best, price, demand } = series;
  const traces = content.layers.map(({ name, colour, hatch }, at) => bars(asText(name), x, own.layers[at], colour, hatch));
  if (own.held) traces.push(bars("Discharge", x, own.discharge, colours.discharge), bars("Charge", x, own.charge.map((power) => -power), colours.charge));
  if (own.bought.some(Boolean)) traces.push(bars("Bought", x, own.bought, "#bbb", "x"));
  if (demand.some(Number.isFinite)) traces.push(steps(content.demandName, x, demand, "black"));
  if (best && !isCost) traces.push(steps(`At ${words.best}`, x, best.output, colours.grey, "dot"));
  if (!isCost) traces.push({ ...steps("Price", x, price, colours.red), yaxis: "y2" });
  return draw("dispatch", traces, { ...timeLayout(series), barmode: "relative", ...panels("Power (MW)", `Price (${money}/MWh)`) });
}

function drawHeld(series) {
  const { x, own, best } = series;
  if (!own.held) return null;
  const traces = [bars("This plan", x, own.held, colours.charge)];
  if (best) traces.push(steps(`At ${words.best}`, x, best.held, colours.grey, "dot"));
  return draw("held", traces, { ...timeLayout(series), height: 240, yaxis: numberAxis("MWh", { rangemode: "tozero" }) });
}

function drawMoney(series) {
  const { x, own } = series;
  const traces = content.costs.map(({ name, colour }, at) => bars(name, x, own.costs[at], colour));
  if (!isCost) traces.push(steps("Revenue", x, own.revenue, "black"), { ...bars("Profit", x, own.profit, colours.blue), yaxis: "y2" });
  const layout = { ...timeLayout(series), barmode: "relative", ...panels(`${money}/h`, `Profit (${money}/h)`) };
  for (const axis of [layout.yaxis, layout.yaxis2 ?? {}]) Object.assign(axis, { tickformat: "", exponentformat: "SI", minexponent: 3 });
  return draw("money", traces, layout);
}

function drawEmission(series) {
  const { x, own, best } = series;
  const traces = [bars("This plan", x, own.emission, colours.light)];
  if (best) traces.push(steps(`At ${words.best}`, x, best.emission, colours.grey, "dot"));
  return draw("emission", traces, { ...timeLayout(series), height: 280, yaxis: numberAxis(`${mass}/h`, { rangemode: "tozero" }) });
}

function idleText(isUsed) {
  const idle = content.units.filter((_, u) => !isUsed[u]);
  if (idle.length === isUsed.length) return "No unit runs.";
  if (!idle.length) return "";
  const more = idle.length > MOST_IDLE_NAMES ? ` and ${idle.length - MOST_IDLE_NAMES} more` : "";
  return `Off throughout, and not shown: ${idle.slice(0, MOST_IDLE_NAMES).join(", ")}${more}.`;
}

function drawCommitment(series) {
  const { x, own, unavailable, resolution } = series;
  const used = content.units.flatMap((_, u) => (own.isUsed[u] ? [u] : []));
  byId("idle").textContent = idleText(own.isUsed);
  byId("commitment").hidden = byId("shades").hidden = !used.length;
  byId("shades").textContent = resolution.size > 1 ? "The darker, the more of the time a unit is on." : "A unit is on where its row is dark.";
  if (!used.length) return null;

  const layout = timeLayout(series);
  const rows = used.map((_, row) => row);
  const state = (percent) => (resolution.size > 1 ? `on ${percent} % of the time` : percent ? "on" : "off");
  const losses = (u, t) => unavailable.filter(({ shares }) => shares[u][t])
    .map(({ name, shares }) => `<br>${name}: ${Math.round(100 * shares[u][t])} % of capacity`).join("");
  const tooltip = (u, t) => `${asText(content.units[u])}<br>${layout.xaxis.labelalias[x[t]]}: ${state(own.percentOn[u][t])}${losses(u, t)}`;
  const traces = [{
    type: "heatmap", x, y: rows, z: used.map((u) => own.percentOn[u]), zmin: 0, zmax: 100, showscale: false,
    xgap: x.length > MOST_SPACED_BARS ? 0 : 1, ygap: 2, colorscale: [[0, colours.grid], [1, colours.blue]],
    hoverinfo: "text", text: used.map((u) => x.map((_, t) => tooltip(u, t))),
  }];
  // An outage or a derating covers as much of the row's height as it takes of the capacity.
  const covered = used.map(() => x.map(() => 0));
  for (const { name, colour, shares } of unavailable) {
    const cells = used.flatMap((u, row) => shares[u].flatMap((share, t) => (share ? [{ row, t, share }] : [])));
    if (!cells.length) continue;
    const base = cells.map(({ row, t }) => row - 0.45 + 0.9 * covered[row][t]);
    for (const { row, t, share } of cells) covered[row][t] += share;
    const marks = bars(capitalised(name), cells.map(({ t }) => x[t]), cells.map(({ share }) => 0.9 * share), colour);
    traces.push({ ...marks, base, width: 1, hoverinfo: "skip" });
  }
  const hasLegend = traces.length > 1;
  const top = hasLegend ? 30 : 8;
  return draw("commitment", traces, {
    ...layout, margin: { ...layout.margin, t: top }, height: top + 60 + used.length * (used.length > 20 ? 15 : 22),
    showlegend: hasLegend, hovermode: "closest", barmode: "overlay", bargap: 0,
    yaxis: {
      tickvals: rows, ticktext: used.map((u) => asText(unitLabel(content.units[u]))), tickfont: { size: NAME_SIZE },
      range: [used.length - 0.5, -0.5], fixedrange: true, automargin: true, showgrid: false, zeroline: false,
    },
  });
}

const drawSchedule = (series) => Promise.all([drawDispatch, drawHeld, drawCommitment, drawMoney, drawEmission].map((one) => one(series)));
