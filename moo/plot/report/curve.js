// The abatement curve: what each plan's cut costs in all, and below that per tonne.
const hasPercent = plans[0].emission_cut_percent !== null; // no cut is a share of an emission of zero
const rough = (value) => value.toLocaleString("en-US", { maximumSignificantDigits: 3 });
const cutOf = (plan) => (hasPercent ? plan.emission_cut_percent : plan.emission_avoided);
const lossOf = (plan) => plan.cost / content.lossScale;
const cutText = (plan) => `${rough(cutOf(plan))} ${hasPercent ? "%" : content.emissionUnit}`;
const lossText = (plan) => `${rough(lossOf(plan))} ${content.lossUnit}`;

// The last tonnes can cost a hundred times what the first do. They must not flatten the rest of the curve.
function perTonneRange() {
  const means = plans.map((plan) => plan.cost_per_tonne ?? 0);
  const marginals = plans.map((plan) => plan.marginal_cost ?? 0);
  return [0, 1.08 * Math.min(Math.max(...means, ...marginals), 5 * Math.max(...means))];
}

function drawCurve(index) {
  if (plans.length === 1) return null;
  const dots = (some, valueOf, more) => ({
    x: some.map(cutOf), y: some.map(valueOf), customdata: some.map((plan) => plan.point - 1), cliponaxis: false,
    hovertext: some.map((plan) => asText(`Plan ${plan.point}: ${cutText(plan)} for ${lossText(plan)}`)), hoverinfo: "text", ...more,
  });
  const perTonne = (name, key, line) => {
    const some = plans.slice(1).filter((plan) => plan[key] !== null);
    const hovertext = some.map((plan) => `Plan ${plan.point}: ${rough(plan[key])} ${money}/${mass}`);
    return dots(some, (plan) => plan[key], { name, hovertext, yaxis: "y2", mode: "lines+markers", line, marker: { size: 4 }, cliponaxis: true });
  };
  const atCuts = content.cuts.filter((row) => row.point !== null).map((row) => plans[row.point - 1]);
  const traces = [
    dots(plans, lossOf, { mode: "lines+markers", showlegend: false, line: { color: colours.blue, width: 1.5 }, marker: { size: 6 } }),
    dots(atCuts, lossOf, { name: "Cuts in the table", mode: "markers", marker: { size: 10, symbol: "diamond", color: colours.red } }),
    dots([plans[index]], lossOf, { name: "Chosen", mode: "markers", marker: { size: 16, symbol: "circle-open", color: "black", line: { width: 2 } } }),
    { ...perTonne("Marginal cost", "marginal_cost", { color: colours.blue, width: 1.5 }), legend: "legend2" },
    { ...perTonne("Mean cost", "cost_per_tonne", { color: colours.grey, width: 1.5, dash: "dot" }), legend: "legend2" },
  ];
  const legendAt = (y) => ({ x: 0.02, y, yanchor: "top", bgcolor: "rgba(255, 255, 255, 0.7)", itemclick: false, itemdoubleclick: false });
  return draw("curve", traces, {
    height: 400, margin: { l: 50, r: 12, t: 10, b: 44 }, hovermode: "closest", dragmode: false, legend: legendAt(1), legend2: legendAt(0.38),
    xaxis: numberAxis(`Emission cut (${hasPercent ? "%" : mass})`, { anchor: "y2" }),
    yaxis: numberAxis(`${capitalised(words.lost)} (${asText(content.lossUnit)})`, { domain: [0.44, 1] }),
    yaxis2: numberAxis(`${money}/${mass}`, { domain: [0, 0.38], range: perTonneRange() }),
  });
}
