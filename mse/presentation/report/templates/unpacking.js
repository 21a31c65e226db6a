// The arrays that mse.presentation.report.packing wrote. They are opened when a weight first changes.

async function unpacked({ bytes, palette, ...rest }) {
  const deflated = Uint8Array.from(atob(bytes), (character) => character.charCodeAt(0));
  const stream = new Blob([deflated]).stream().pipeThrough(new DecompressionStream("deflate"));
  const content = new Uint8Array(await new Response(stream).arrayBuffer());
  if (palette) return { ...rest, codes: content, palette };
  const [count, words] = [content.length / 4, new Uint32Array(content.length / 4)];
  for (let i = 0; i < content.length; i++) words[i % count] |= content[i] << (8 * Math.floor(i / count));
  return { ...rest, codes: new Float32Array(words.buffer) };
}

let opened;
const arrays = {};

function openArrays() {
  opened ??= Promise.all(Object.entries(parsed(embedded("arrays"))).map(async ([key, each]) => (arrays[key] = await unpacked(each))));
  return opened;
}

// The values along the last axis, at these positions along the others.
function row({ shape, codes, palette }, ...place) {
  const length = shape.at(-1);
  const start = length * place.reduce((offset, position, axis) => offset * shape[axis] + position, 0);
  const values = new Array(length);
  for (let i = 0; i < length; i++) values[i] = palette ? palette[codes[start + i]] : codes[start + i];
  return values;
}
