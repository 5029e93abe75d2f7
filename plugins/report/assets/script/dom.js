// Builds elements. Strings become text nodes and nothing is ever parsed as HTML, so names from the
// user's file stay text.

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string} className
 * @param {(Node | string)[]} children
 */
export function element(tag, className = "", ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children);
  return node;
}

/** @param {string} id */
export function byId(id) {
  const node = document.getElementById(id);
  if (!node) throw new Error(`The page has no element #${id}`);
  return node;
}

/**
 * The current value of one of the style sheet's variables.
 * @param {string} name
 */
export function theme(name) {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
}

/**
 * @param {string} background
 * @param {string} [variant]
 */
export function swatch(background, variant = "") {
  const node = element("span", `swatch ${variant}`);
  node.style.background = background;
  return node;
}

/**
 * A name in a legend, with a place for its value at the cursor.
 * @param {string} path
 * @param {Node[]} marks
 */
export function legendEntry(path, ...marks) {
  const [name, readout] = [element("bdi", "", path), element("output")];
  return { node: element("span", "entry", ...marks, name, readout), name, readout };
}

/**
 * Calls `apply` now and at each keystroke, with a test for text that holds every word typed.
 * @param {string} id
 * @param {(matches: (text: string) => boolean) => void} apply
 */
export function onFilter(id, apply) {
  const input = /** @type {HTMLInputElement} */ (byId(id));
  const update = () => {
    const words = input.value.toLowerCase().split(/\s+/);
    apply((text) => words.every((word) => text.toLowerCase().includes(word)));
  };
  input.addEventListener("input", update);
  update();
}
