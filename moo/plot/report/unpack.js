// Reads what content.py wrote into the page: the inverse of packing.py.
const content = JSON.parse(document.getElementById("content").textContent);
const { plans, colours, words } = content;

async function inflated(text) {
  const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

// `bytes` holds every number's first byte, then every second byte, and so on.
function numbersFrom(bytes, ArrayType) {
  const size = ArrayType.BYTES_PER_ELEMENT;
  const count = bytes.length / size;
  return new ArrayType(bytes.map((_, at) => bytes[(at % size) * count + Math.floor(at / size)]).buffer);
}

// Returns rows of `width` values.
async function unpack(text, width) {
  const bytes = await inflated(text);
  const runs = bytes.length / 12;
  const values = numbersFrom(bytes.subarray(0, 8 * runs), Float64Array);
  const lengths = numbersFrom(bytes.subarray(8 * runs), Uint32Array);
  const all = new Float64Array(lengths.reduce((sum, length) => sum + length, 0));
  for (let run = 0, at = 0; run < runs; at += lengths[run++]) all.fill(values[run], at, at + lengths[run]);
  return Array.from({ length: all.length / width }, (_, row) => Array.from(all.subarray(row * width, (row + 1) * width)));
}

async function unpackRounded(text, width) {
  const rows = await unpack(text, 1 + width);
  return rows.map(([step, ...counts]) => counts.map((count) => count * step));
}

const unpackJson = async (text) => JSON.parse(new TextDecoder().decode(await inflated(text)));

// The schedule file that `moo check` reads.
async function scheduleCsv(index) {
  const { periods } = content;
  const units = [...content.units, ...content.stores];
  const rows = await unpack(content.schedules[index], periods.length);
  const [on, power, reserve] = [0, 1, 2].map((part) => rows.slice(part * units.length, (part + 1) * units.length));
  const held = reserve.some((row) => row.some(Boolean));
  const guarded = new Map(Object.entries(content.guarded));
  const cell = (name) => {
    const text = guarded.get(name) ?? name;
    return /[",;\t|\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  };
  const unitCells = units.map(cell);
  const blocks = periods.map(cell).map((period, t) =>
    unitCells.map((unit, u) => `${period},${unit},${on[u][t]},${power[u][t]}${held ? `,${reserve[u][t]}` : ""}\n`).join(""));
  return new Blob([`period,unit,on,power${held ? ",reserve" : ""}\n`, ...blocks], { type: "text/csv;charset=utf-8" });
}
