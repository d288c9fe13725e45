// Loading the files that data.py writes. Each is a script that calls `receive`, since a file:// page cannot fetch.
"use strict";

const received = new Map();

function receive(name, value) {
  received.set(name, value);
}

/** Return the value in data/NAME.js, loading that script on first use. */
async function load(name) {
  if (!received.has(name)) {
    const script = element("script", { src: `data/${name}.js` });
    await new Promise((settle) => {
      script.onload = script.onerror = settle;
      document.head.append(script);
    });
    script.remove();
  }
  if (!received.has(name)) {
    throw new Error(`The file data/${name}.js is missing or damaged. Copy the site's whole folder, or write it again.`);
  }
  return received.get(name);
}

/** Return the rows of a shard, as objects with a key for each column. */
async function loadRows(n, shard) {
  const [{ columns }, rows] = await Promise.all([load(`${n}/index`), load(`${n}/rows-${shard}`)]);
  return rows.map((values) => {
    const row = {};
    columns.forEach((column, index) => (row[column] = values[index]));
    return row;
  });
}

/** Return a sort key for a label, in the catalogue's order: by length and dimension, and then a, …, z, ba, bb, … */
function labelOrder(label) {
  const [n, dimension = "", letters = ""] = label.split(".");
  return n.padStart(7) + dimension.padStart(3) + letters.padStart(20);
}

/** Decode base-64 text into an array of little-endian doubles. */
function decodeDoubles(text) {
  const bytes = new DataView(Uint8Array.from(atob(text), (character) => character.charCodeAt(0)).buffer);
  return Array.from({ length: bytes.byteLength / 8 }, (_, k) => bytes.getFloat64(8 * k, true));
}

/** Return the row and the details of a class of length n, or null if no shard has it. */
async function findClass(n, label) {
  const { shards } = await load(`${n}/index`);
  const key = labelOrder(label);
  for (const [shard, [first, last]] of shards.entries()) {
    if (labelOrder(first) <= key && key <= labelOrder(last)) {
      const [rows, details] = await Promise.all([loadRows(n, shard), load(`${n}/details-${shard}`)]);
      const row = rows.find((candidate) => candidate.label === label);
      if (row) return { row, details: { ...details[label], phases: decodeDoubles(details[label].phases) } };
    }
  }
  return null;
}
