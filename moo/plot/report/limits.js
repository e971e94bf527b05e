// The charts of limits over time, and of the other pollutants along the front.
const PANEL_HEIGHT = 150; // px
const PANEL_GAP = 44;

// Returns the layout of panels that stand one above the other, each under its title, and share the x axis.
function stackedPanels(panels, yaxisOptions) {
  const height = panels.length * (PANEL_HEIGHT + PANEL_GAP);
  const layout = { annotations: [] };
  panels.forEach(({ title, unit }, at) => {
    const top = 1 - (at * (PANEL_HEIGHT + PANEL_GAP) + PANEL_GAP) / height;
    const domain = [Math.max(top - PANEL_HEIGHT / height, 0), top];
    layout[`yaxis${at ? at + 1 : ""}`] = numberAxis(asText(unit), { domain, tickformat: "", exponentformat: "SI", minexponent: 5, ...yaxisOptions });
    layout.annotations.push({
      text: `<b>${asText(title)}</b>`, xref: "paper", yref: "paper", x: 0, y: top, xanchor: "left", yanchor: "bottom", showarrow: false,
    });
  });
  return { ...layout, height: height + 74 };
}

const axisOf = (panel) => `y${panel ? panel + 1 : ""}`;

function drawLimits(series) {
  if (!content.limits.length) return null;
  const { x, own, limitBounds, resolution } = series;
  const named = new Set();
  const traces = content.limits.flatMap((_, at) => {
    const [use, binds] = own.limits.slice(2 * at);
    const [least, most] = limitBounds.slice(2 * at).map((row) => row.map((value) => (Number.isFinite(value) ? value : null)));
    const isInside = (t) => least[t] !== null || most[t] !== null;
    const some = [
      bars("Use", x, use.map((value, t) => (isInside(t) && !binds[t] ? value : null)), colours.band),
      bars("Use, where the limit binds", x, use.map((value, t) => (binds[t] ? value : null)), colours.blue),
      { ...steps("Max", x, most, colours.red), line: { color: colours.red, shape: "hvh", width: 2 } },
      { ...steps("Min", x, least, colours.red), line: { color: colours.red, shape: "hvh", width: 2, dash: "dash" } },
    ];
    return some.flatMap((trace, legendrank) => {
      if (trace.y.every((value) => value === null)) return [];
      const showlegend = !named.has(trace.name);
      named.add(trace.name);
      return [{ ...trace, yaxis: axisOf(at), legendgroup: trace.name, legendrank, showlegend }];
    });
  });
  const panels = content.limits.map(({ name, unit }, at) => ({ title: `${shortened(name, 30)}: ${resolution.limitsDrawn[at]}`, unit }));
  const layout = timeLayout(series);
  // The axis of the other charts speaks of means, and these are none.
  const title = { ...layout.xaxis.title, text: layout.xaxis.title.text.replace(`, ${resolution.name}`, "") };
  const labelalias = Object.fromEntries(Object.entries(layout.xaxis.labelalias).map(([id, label]) => [id, label.replace(/^Mean of /, "")]));
  const xaxis = { ...layout.xaxis, title, labelalias, anchor: axisOf(panels.length - 1) };
  return draw("limits", traces, { ...layout, ...stackedPanels(panels, { rangemode: "tozero" }), xaxis, barmode: "overlay", bargap: 0 });
}

function drawPollutants(index) {
  if (byId("other-pollutants").hidden) return null;
  const traces = content.pollutants.flatMap(({ unit, totals }, at) => {
    const dots = (some, more) => ({
      x: some.map(cutOf), y: some.map((plan) => totals[plan.point - 1]), customdata: some.map((plan) => plan.point - 1),
      hovertext: some.map((plan) => asText(`Plan ${plan.point}: ${rough(totals[plan.point - 1])} ${unit}`)), hoverinfo: "text",
      yaxis: axisOf(at), cliponaxis: false, ...more,
    });
    return [
      dots(plans, { mode: "lines+markers", showlegend: false, line: { color: colours.blue, width: 1.5 }, marker: { size: 6 } }),
      dots([plans[index]], { name: "Chosen", showlegend: !at, mode: "markers", marker: { size: 16, symbol: "circle-open", color: "black", line: { width: 2 } } }),
    ];
  });
  const xaxis = numberAxis(`Emission cut (${hasPercent ? "%" : mass})`, { anchor: axisOf(content.pollutants.length - 1) });
  const width = Math.min(widthOf("pollutants"), PAPER_WIDTH);
  return draw("pollutants", traces, { ...stackedPanels(content.pollutants), xaxis, width, hovermode: "closest", dragmode: false });
}
