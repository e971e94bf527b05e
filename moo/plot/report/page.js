// The reader's choice, a plan and a span of periods, and the controls that change it.
let chosen = content.opening - 1;
let span = horizon;
let drawn = null; // { index, span, series } of the charts on the page; `series` is null where the file lacks them
let drawing = Promise.resolve();

// The address keeps the choice, as #plan=7&periods=169-336.

function writeAddress() {
  const periods = isWhole(span) ? "" : `&periods=${span.first + 1}-${span.end}`;
  try {
    history.replaceState(null, "", `#plan=${chosen + 1}${periods}`);
  } catch {
    // A page that is embedded in another may have no address of its own.
  }
}

function readAddress() {
  const fields = new URLSearchParams(location.hash.slice(1));
  const number = fields.get("plan") ?? String(content.opening);
  const index = plans.findIndex((plan) => String(plan.point) === number);
  const [, first, last] = /^(\d+)-(\d+)$/.exec(fields.get("periods")) ?? [];
  const isSpan = 1 <= Number(first) && Number(first) <= Number(last) && Number(last) <= horizon.end;
  chosen = index < 0 ? content.opening - 1 : index;
  span = isSpan ? { first: first - 1, end: Number(last) } : horizon;
  clearQuestions();
  if (index < 0) byId("answer").textContent = `This report has no plan ${number}, so plan ${chosen + 1} is shown.`;
  showPlan();
  showSpan();
}

// Choosing

function choose(index, askedIn = "") {
  chosen = index;
  clearQuestions(askedIn);
  showPlan();
  writeAddress();
}

function chooseSpan(wanted, isTyped = false) {
  span = wanted;
  showSpan(isTyped);
  writeAddress();
}

function clearQuestions(kept = "") {
  for (const [id, [, answerId]] of Object.entries(QUESTIONS)) {
    if (id !== kept) byId(id).value = "";
    byId(answerId).textContent = "";
  }
}

function ask(id) {
  const [question, answerId] = QUESTIONS[id];
  clearQuestions(id);
  if (Number.isNaN(byId(id).valueAsNumber)) return;
  const [index, answer] = question(byId(id).valueAsNumber);
  if (index >= 0) choose(index, id);
  byId(answerId).textContent = index >= 0 ? answer : `${answer} Plan ${chosen + 1} is still shown.`;
}

// Showing

function showPlan() {
  const plan = plans[chosen];
  byId("chosen").textContent = plans.length === 1 ? "The plan" : `The chosen plan: number ${plan.point} of ${plans.length}`;
  byId("verdict").textContent = plans.length === 1 ? "" : plan.sentence;
  byId("per-tonne").innerHTML = plan.perTonne;
  byId("price-notes").textContent = plan.priceNotes;
  showTotals(plan);
  byId("plan").value = plan.point;
  byId("plan").setAttribute("aria-valuetext", `Plan ${plan.point}: ${cutText(plan)} for ${lossText(plan)}`);
  // A disabled button would drop the keyboard's focus.
  byId("previous").setAttribute("aria-disabled", chosen === 0);
  byId("next").setAttribute("aria-disabled", chosen === plans.length - 1);
  for (const link of document.querySelectorAll("[data-chooses]")) link.setAttribute("aria-current", link.dataset.chooses === String(plan.point));
  byId("download").disabled = !content.schedules[chosen];
  const isComplete = content.schedules[chosen] && content.tables[chosen] && content.resolutions[0].plans[chosen];
  byId("absent").textContent = isComplete ? "" :
    `Not all of this plan fitted into this file. To get it: moo report RUN --point ${plan.point}`;
  drawSoon();
}

function showSpan(isTyped = false) {
  if (!isTyped) {
    byId("from").value = boxText(span.first);
    byId("to").value = boxText(span.end - 1);
  }
  byId("whole").setAttribute("aria-disabled", isWhole(span));
  drawSoon();
}

function spanHint({ index, series }) {
  const [coarse, fine] = content.resolutions;
  const hint = "Set the two boxes, or drag across a chart with the mouse, to look closer.";
  if (!fine || series.resolution === fine) return hint;
  if (!fine.plans[index]) return `${hint} Of this plan the file holds only ${coarse.name}.`;
  const days = Math.floor((MOST_PERIODS * content.periodHours) / 24);
  return `${hint} Up to ${clock && days > 1 ? `${days} days` : `${MOST_PERIODS} periods`} are drawn ${fine.name}.`;
}

// One drawing at a time, of the latest choice only: a moving slider makes many.
function drawSoon() {
  document.body.setAttribute("aria-busy", true);
  const mine = (drawing = drawing.then(() => drawing === mine && redraw()).catch(reportError));
  mine.then(() => drawing === mine && document.body.setAttribute("aria-busy", false));
}

async function redraw() {
  const next = { index: chosen, span };
  if (drawn?.index !== next.index) await showTables(next.index);
  next.series = content.resolutions[0].plans[next.index] && (await seriesOf(next.index, next.span));
  drawn = next;
  byId("by-period").hidden = !drawn.series;
  if (drawn.series) byId("span-hint").textContent = spanHint(drawn);
  await drawCharts();
  listenToCharts();
  await new Promise((resume) => setTimeout(resume));
}

// This draws before it returns, as printing needs.
function drawCharts() {
  const { index, series } = drawn;
  return Promise.all([drawCurve(index), drawPollutants(index), series && drawSchedule(series), series && drawLimits(series)]);
}

// Controls

const listening = new Set();

// Plotly gives an element its `on` with the first drawing.
function listenToCharts() {
  for (const id of ["curve", "pollutants", ...TIME_CHARTS].filter((one) => byId(one).on && !listening.has(one))) {
    listening.add(id);
    if (TIME_CHARTS.includes(id)) byId(id).on("plotly_relayout", onDrag);
    else byId(id).on("plotly_click", (click) => choose(click.points[0].customdata));
  }
}

function onDrag({ "xaxis.range[0]": from, "xaxis.range[1]": to }) {
  if (from !== undefined) chooseSpan(spanBetween(drawn.series.blocks, from, to));
}

function makeChoose(element, point) {
  element.dataset.chooses = point;
  element.onclick = () => choose(point - 1);
}

function setUpPlanControls() {
  content.cuts.forEach(({ point }, at) => {
    if (point === null) return;
    const row = byId("cuts").querySelector("tbody").rows[at];
    makeChoose(row, point);
    row.tabIndex = 0;
    row.onkeydown = (event) => event.key === "Enter" && row.click();
  });
  for (const { name, line, point } of content.rules) {
    const item = append(byId("rules"), "li");
    makeChoose(append(item, "button", { type: "button", textContent: `Plan ${point}` }), point);
    const text = append(item, "span");
    append(text, "strong", { textContent: name });
    text.append(` ${line}`);
  }
  byId("loss-unit").add(new Option(content.lossUnit, "amount"));
  if (plans[0].profit) byId("loss-unit").add(new Option("%"));
  byId("loss-unit").onchange = () => ask("loss");
  byId("cut").closest("label").hidden = !hasPercent;
  for (const id in QUESTIONS) byId(id).oninput = () => ask(id);
  byId("plan").max = plans.length;
  byId("plan").oninput = () => choose(byId("plan").valueAsNumber - 1);
  byId("previous").onclick = () => choose(Math.max(chosen - 1, 0));
  byId("next").onclick = () => choose(Math.min(chosen + 1, plans.length - 1));
  byId("download").onclick = download;
  for (const section of document.querySelectorAll(".needs-choice")) section.hidden = plans.length === 1;
}

function setUpSpanControls() {
  byId("span").hidden = horizon.end === 1;
  for (const box of [byId("from"), byId("to")]) {
    Object.assign(box, { type: clock ? "date" : "number", min: boxText(0), max: boxText(horizon.end - 1) });
    box.onchange = () => {
      const wanted = spanOfBoxes(byId("from").value, byId("to").value);
      if (wanted) chooseSpan(wanted, true);
      else byId("span-hint").textContent = `No period lies there. The plan runs from ${box.min} to ${box.max}.`;
    };
  }
  byId("whole").onclick = () => chooseSpan(horizon);
}

async function download() {
  const index = chosen;
  const link = Object.assign(document.createElement("a"), { download: `schedule-point-${index + 1}.csv` });
  link.href = URL.createObjectURL(await scheduleCsv(index));
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

function followTheWidth() {
  let width = document.body.clientWidth;
  new ResizeObserver(() => {
    if (width !== document.body.clientWidth) drawSoon();
    width = document.body.clientWidth;
  }).observe(document.body);
  addEventListener("beforeprint", () => {
    isPrinting = true;
    if (drawn) drawCharts();
  });
  addEventListener("afterprint", () => {
    isPrinting = false;
    drawSoon();
  });
}

byId("notes").textContent = content.notes;
byId("held").closest("figure").hidden = !content.stores.length;
byId("limits").closest("figure").hidden = !content.limits.length;
byId("other-pollutants").hidden = !content.pollutants.length || plans.length === 1;
setUpPlanControls();
setUpSpanControls();
followTheWidth();
addEventListener("hashchange", readAddress);
readAddress();
