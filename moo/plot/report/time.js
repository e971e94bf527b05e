// The time axis of the charts by period. A span is the periods on show: { first, end }, from 0 and without `end`.
// A block is one step of a chart: a period, or several whose mean is drawn. Blocks go by position, since time stamps
// repeat when clocks change and labels may be any text.
const MOST_PERIODS = 800; // drawn one by one: a month of hours, or a week of quarter-hours
const MOST_TICKS = 16;
const LEAST_SLOTS = 3; // an axis with fewer blocks is padded, or one bar would fill the chart
const HOUR = 3600; // seconds, as are the next two
const DAY = 24 * HOUR;
const WEEK = 7 * DAY;
const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];

const horizon = { first: 0, end: content.periods.length };
const isWhole = ({ first, end }) => first === horizon.first && end === horizon.end;

// When each period begins on the local clock, in seconds since 1970; null where the periods have no dates.
const clock = content.clockSteps && runningSum(content.clockSteps);

function runningSum(values) {
  let sum = 0;
  return values.map((value) => (sum += value));
}

const dateOf = (seconds) => new Date(1000 * seconds);
const yearOf = (seconds) => dateOf(seconds).getUTCFullYear();
const isoDay = (seconds) => dateOf(seconds).toISOString().slice(0, 10);
const dayText = (seconds) => `${dateOf(seconds).getUTCDate()} ${MONTHS[dateOf(seconds).getUTCMonth()]}`;
const dateText = (seconds) => `${dayText(seconds)} ${yearOf(seconds)}`;
const timeText = (seconds) => (seconds % DAY ? dateOf(seconds).toISOString().slice(11, 16) : dayText(seconds));
const monthNumber = (seconds) => 12 * yearOf(seconds) + dateOf(seconds).getUTCMonth();
const monthText = (seconds) => MONTHS[monthNumber(seconds) % 12];
const monthOrYear = (seconds) => (monthNumber(seconds) % 12 ? monthText(seconds) : String(yearOf(seconds)));
const fromTo = (first, last) => (first === last ? first : `${first} to ${last}`);

// Such as "7 Jan to 13 Jan 2019".
function datesText(first, last) {
  if (yearOf(first) !== yearOf(last)) return fromTo(dateText(first), dateText(last));
  return `${fromTo(dayText(first), dayText(last))} ${yearOf(last)}`;
}

// The finest resolution that the file holds for this plan and that the span is short enough for.
function resolutionFor(index, span) {
  const [coarse, fine] = content.resolutions;
  return fine?.plans[index] && span.end - span.first <= MOST_PERIODS ? fine : coarse;
}

function blocksIn(span, { size }) {
  const blocks = [];
  for (let at = Math.floor(span.first / size); at * size < span.end; at++) {
    blocks.push({ at, id: `#${at}`, first: at * size, end: Math.min((at + 1) * size, horizon.end) });
  }
  return blocks;
}

function blockLabel({ first, end }, { size }) {
  const hours = size * content.periodHours;
  if (size === 1) return asText(content.periods[first]);
  if (clock && Math.round(hours) === 24) return `Mean of ${dateText(clock[Math.floor((first + end - 1) / 2)])}`;
  if (clock && hours > 24) return `Mean of ${datesText(clock[first], clock[end - 1])}`;
  return `Mean of ${clock ? "" : "periods "}${asText(fromTo(content.periods[first], content.periods[end - 1]))}`;
}

// Sets of ticks, from the densest to the sparsest. A tick stands where an hour, a day, a week or a month begins.
function* calendarTicks(blocks) {
  const times = blocks.map(({ first }) => clock[first]);
  const whereChanges = (numberOf, label) => times.flatMap((time, place) =>
    (numberOf(time) === numberOf(place ? times[place - 1] : time - 1) ? [] : [{ place: place - 0.5, label: label(time) }]));
  const FIRST_MONDAY = 4 * DAY; // of 1970
  const isOneYear = yearOf(times[0]) === yearOf(times.at(-1));
  if (times.at(-1) - times[0] < WEEK) {
    for (const hours of [0.25, 1, 2, 3, 6, 12]) yield whereChanges((time) => Math.floor(time / (hours * HOUR)), timeText);
  }
  if (times.at(-1) - times[0] < 15 * WEEK) {
    for (const days of [1, 2, 7, 14]) yield whereChanges((time) => Math.floor((time - FIRST_MONDAY) / (days * DAY)), dayText);
  }
  for (const months of [1, 2, 3, 6, 12, 24, 60]) {
    yield whereChanges((time) => Math.floor(monthNumber(time) / months), isOneYear ? monthText : monthOrYear);
  }
}

// Without dates, a tick stands at every so many periods.
function* numberedTicks(blocks, { size }) {
  const first = blocks[0].first;
  const end = blocks.at(-1).end;
  for (const step of [1, 2, 4, 6, 12, 24, 48, 96, 168, 336, 500, 1000, 2000, 5000, 10000, 20000, 50000]) {
    const ticks = [];
    for (let number = step * Math.ceil((first + 1) / step); number <= end; number += step) {
      ticks.push({ place: (number - 0.5 - first) / size - 0.5, label: shortened(content.periods[number - 1], 19) });
    }
    yield ticks;
  }
}

function ticksFor(blocks, resolution, room) {
  for (const ticks of clock ? calendarTicks(blocks) : numberedTicks(blocks, resolution)) {
    if (!ticks.length || ticks.length > MOST_TICKS) continue;
    if (ticks.length * (widest(ticks.map(({ label }) => label), 12) + 12) <= room) return ticks;
  }
  const { first } = blocks[0];
  return [{ place: -0.5, label: clock ? timeText(clock[first]) : shortened(content.periods[first], 19) }];
}

// `room` is the axis's length in px.
function timeAxis(blocks, resolution, room) {
  const slots = Math.max(blocks.length, LEAST_SLOTS);
  const padding = (slots - blocks.length) / 2;
  const ticks = ticksFor(blocks, resolution, (room * blocks.length) / slots);
  const name = clock ? datesText(clock[blocks[0].first], clock[blocks.at(-1).end - 1]) : "Period";
  return {
    type: "category", categoryarray: blocks.map(({ id }) => id), range: [-0.5 - padding, blocks.length - 0.5 + padding],
    title: { text: horizon.end === 1 ? name : `${name}, ${resolution.name}`, standoff: 8 },
    tickvals: ticks.map(({ place }) => place), ticktext: ticks.map(({ label }) => asText(label)),
    labelalias: Object.fromEntries(blocks.map((block) => [block.id, blockLabel(block, resolution)])),
    ticks: "outside", tickangle: 0, automargin: true, showgrid: false,
  };
}

// The span of a drag from one place on the axis to another.
function spanBetween(blocks, from, to) {
  const blockAt = (place) => blocks[Math.min(Math.max(Math.round(place), 0), blocks.length - 1)];
  return { first: blockAt(from).first, end: blockAt(to).end };
}

// The boxes "From" and "to" hold dates, or else the periods' numbers.
const boxText = (period) => (clock ? isoDay(clock[period]) : String(period + 1));

// Returns null where no period lies between the two.
function spanOfBoxes(from, to) {
  if (!from || !to) return null;
  const isInside = (_, t) => (clock ? from <= boxText(t) && boxText(t) <= to : Number(from) <= t + 1 && t + 1 <= Number(to));
  const first = content.periods.findIndex(isInside);
  return first < 0 ? null : { first, end: content.periods.findLastIndex(isInside) + 1 };
}
