const { currency, emissionUnit, capDecimals } = content;
const [best, cleanest] = [points[0], points.at(-1)];
const TRAVEL = 1000; // steps of a slider
const rough = (value) => value.toLocaleString("en-US", { maximumSignificantDigits: 4 });
let chosen = 0;

// Each point that some price selects gets the same length of the slider, however skewed the prices are.
const priceStops = points.map((point) => point.priceFrom).filter((price) => price !== null);
priceStops.push(1.25 * priceStops.at(-1) || 1);

function priceAt(position) {
  const place = (position / TRAVEL) * (priceStops.length - 1);
  const stop = Math.min(Math.floor(place), priceStops.length - 2);
  return Number((priceStops[stop] + (place - stop) * (priceStops[stop + 1] - priceStops[stop])).toPrecision(5));
}

function positionOfPrice(price) {
  const stop = Math.min(priceStops.findLastIndex((from) => from <= price), priceStops.length - 2);
  return (TRAVEL * (stop + (price - priceStops[stop]) / (priceStops[stop + 1] - priceStops[stop]))) / (priceStops.length - 1);
}

const roundedUp = (emission) => Math.ceil(emission * 10 ** capDecimals) / 10 ** capDecimals;
const capAt = (position) => roundedUp(cleanest.emission + (position / TRAVEL) * (best.emission - cleanest.emission));
const positionOfCap = (cap) => (TRAVEL * (cap - cleanest.emission)) / (best.emission - cleanest.emission || 1);

function chooseByPrice(price) {
  if (price < 0) return refuse("A carbon price cannot be negative.");
  const index = points.findLastIndex((point, at) => at === 0 || (point.priceFrom !== null && point.priceFrom < price));
  const net = points[index].profit - price * points[index].emission;
  const reason = `The best of these points at a ${content.carbonPrice} of ${rough(price)} ${currency}/${emissionUnit}, ` +
    `after which the ${words.noun} is ${amount(shown(net))} ${currency}.`;
  choose(index, "price", reason);
}

function chooseByCap(cap) {
  const index = points.findIndex((point) => point.emission <= cap);
  if (index < 0) return refuse(`No point meets this cap: the least emission is ${amount(cleanest.emission)} ${emissionUnit}.`);
  choose(index, "cap", `The ${isCost ? "cheapest" : "most profitable"} of these points within ${fixed(cap, capDecimals)} ${emissionUnit}.`);
}

function refuse(reason) {
  byId("verdict").textContent = `${reason} Point ${chosen + 1} is still shown.`;
}

const sliders = {
  price: { valueAt: priceAt, positionOf: positionOfPrice, apply: chooseByPrice },
  cap: { valueAt: capAt, positionOf: positionOfCap, apply: chooseByCap },
};

// The slider that was not moved goes to a value that selects the same point.
function alignSliders(point, moved) {
  const price = point.priceFrom === null ? null : point === best ? 0 : (point.priceFrom + (point.priceTo ?? priceStops.at(-1))) / 2;
  const values = { price: price && Number(price.toPrecision(5)), cap: roundedUp(point.emission) };
  for (const [id, value] of Object.entries(values).filter(([id]) => id !== moved)) {
    byId(`${id}-number`).value = value ?? "";
    if (value !== null) byId(id).value = sliders[id].positionOf(value);
  }
  for (const id in sliders) byId(id).setAttribute("aria-valuetext", byId(`${id}-number`).value);
}

function verdictOn(point) {
  if (points.length === 1) return "This is the only point of the front.";
  if (point === best) return `This is the schedule with the ${words.best}.`;
  const [lost, cut] = [best.profit - point.profit, best.emission - point.emission];
  return `Against BPC it ${words.sacrifice.replace("{}", () => `${amount(lost)} ${currency}`)} and cuts emission by ` +
    `${amount(cut)} ${emissionUnit}, at ${rough(lost / cut)} ${currency}/${emissionUnit} on average.`;
}

function remarksOn(point) {
  const prices = point.priceFrom === null ? "No carbon price makes this point the best; a cap does." :
    `It is the best of these points at a ${content.carbonPrice} from ${rough(point.priceFrom)} ` +
    `${point.priceTo === null ? "up" : `to ${rough(point.priceTo)}`} (${currency}/${emissionUnit}).`;
  const proof = point.bound === null ? "" :
    ` No schedule that emits as little can ${isCost ? "cost less" : "earn more"} than ${amount(shown(point.bound))} ${currency}.`;
  return prices + proof;
}

let drawing = Promise.resolve();

function choose(index, moved = "", reason = "") {
  const point = points[(chosen = index)];
  byId("chosen").textContent = `Point ${index + 1} of ${points.length}${point.name && `: ${point.name}`}`;
  byId("verdict").textContent = `${reason} ${verdictOn(point)}`.trim();
  byId("remarks").textContent = remarksOn(point);
  showTotals(index);
  alignSliders(point, moved);
  content.bookmarks.forEach(([, at], place) => byId("bookmarks").children[place].setAttribute("aria-pressed", at === index));
  byId("previous").disabled = index === 0;
  byId("next").disabled = point === cleanest;
  byId("download").disabled = !content.schedules[index];
  byId("absent").textContent = content.schedules[index] ? "" :
    `This point's schedule did not fit in this file. To get it: moo pick RUN --point ${index + 1} --out schedule.csv`;
  // One drawing at a time, skipping those that a moving slider has already left behind.
  drawing = drawing.then(() => index === chosen && redraw(index)).catch(reportError);
}

async function redraw(index) {
  if (document.body.dataset.point === String(index + 1)) return;
  for (const section of document.querySelectorAll(".by-period")) section.hidden = !content.charts[index];
  await drawFront(index);
  if (content.charts[index]) await Promise.all([drawSchedule(await chartsOf(index), await chartsOf(0)), showAccounts(index)]);
  document.body.dataset.point = index + 1;
  await new Promise((resume) => setTimeout(resume));
}

async function download() {
  const index = chosen;
  const link = Object.assign(document.createElement("a"), { download: `schedule-point-${index + 1}.csv` });
  link.href = URL.createObjectURL(await scheduleCsv(index));
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

function start() {
  byId("summary").textContent = content.summary;
  byId("footer").textContent = content.footer;
  byId("price-label").textContent = `${capitalised(content.carbonPrice)} (${currency}/${emissionUnit})`;
  byId("cap-unit").textContent = `(${emissionUnit})`;
  if (!content.blockSummary) byId("commitment-title").append(" (dark: on)");
  for (const note of content.notes) append(byId("notes"), "li", note);
  for (const [name, index] of content.bookmarks) append(byId("bookmarks"), "button", name).onclick = () => choose(index);
  for (const [id, { valueAt, positionOf, apply }] of Object.entries(sliders)) {
    const [slider, box] = [byId(id), byId(`${id}-number`)];
    slider.disabled = box.disabled = points.length === 1;
    slider.oninput = () => apply(Number((box.value = valueAt(slider.valueAsNumber))));
    box.oninput = () => {
      if (Number.isNaN(box.valueAsNumber)) return;
      slider.value = positionOf(Math.max(box.valueAsNumber, id === "price" ? 0 : -Infinity));
      apply(box.valueAsNumber);
    };
  }
  byId("previous").onclick = () => choose(chosen - 1);
  byId("next").onclick = () => choose(chosen + 1);
  byId("download").onclick = download;
  choose(new Map(content.bookmarks).get("BCC"));
  drawing.then(() => byId("front").on("plotly_click", (click) => choose(click.points[0].pointIndex)));
}

start();
