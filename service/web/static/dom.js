// Views describe elements with h(), and draw() changes the page only where it differs, so that
// focus and selection survive. Children that are strings become text, never markup.
export const h = (tag, props, ...children) => ({ tag, props: props ?? {}, children: children.flat(Infinity) });

const drawnWith = new WeakMap();
const isElement = (child) => Boolean(child?.tag);
// A child that is left out keeps its place as empty text, so that those after it stay as they are.
const textOf = (child) => (typeof child === "string" || typeof child === "number" ? String(child) : "");

function fits(node, child) {
  if (!isElement(child)) return node?.nodeType === Node.TEXT_NODE;
  return node?.localName === child.tag && drawnWith.get(node).id === child.props.id;
}

export function draw(parent, children) {
  children.forEach((child, index) => {
    let node = parent.childNodes[index];
    if (!fits(node, child)) {
      const fresh = isElement(child) ? document.createElement(child.tag) : document.createTextNode("");
      node ? node.replaceWith(fresh) : parent.append(fresh);
      node = fresh;
    }
    if (isElement(child)) drawElement(node, child);
    else if (node.data !== textOf(child)) node.data = textOf(child);
  });
  while (parent.childNodes.length > children.length) parent.lastChild.remove();
}

// An element with `fill` gets its content from fill(node, content), called when `content` changes.
function drawElement(node, { props, children }) {
  const before = drawnWith.get(node) ?? {};
  const { value, checked, fill, content } = props;
  for (const name of Object.keys({ ...before, ...props })) {
    if (["value", "checked", "fill", "content"].includes(name) || props[name] === before[name]) continue;
    // Only the user folds a part away, as they may be typing in it.
    if (name === "open" && !props.open) continue;
    // A handler that returned false would cancel its event, such as a key that is typed.
    if (name.startsWith("on")) node[name] = props[name] && ((event) => void props[name](event));
    else if ([undefined, null, false].includes(props[name])) node.removeAttribute(name);
    else node.setAttribute(name, props[name] === true ? "" : props[name]);
  }
  drawnWith.set(node, props);
  if (!fill) draw(node, children);
  else if (content !== before.content) fill(node, content);
  if (value !== undefined && (String(node.value) !== String(value) || node.localName === "option")) node.value = value;
  if (checked !== undefined) node.checked = checked;
}

export const button = (words, onclick, props) => h("button", { type: "button", onclick, ...props }, words);

export const options = (pairs) => pairs.map(([value, words]) => h("option", { value }, words));

// HTML from the service, which escapes users' text. The page's policy allows no script in it.
export const served = (id, html) => h("div", { id, content: html, fill: fillServed });

function fillServed(node, html) {
  node.querySelectorAll(".js-plotly-plot").forEach(Plotly.purge);
  node.innerHTML = html ?? "";
  queueMicrotask(() => drawCharts(node));
}

// The data attributes of served HTML's first element. The rest is long, and need not be parsed.
export function dataOf(html) {
  const template = Object.assign(document.createElement("template"), { innerHTML: html.slice(0, html.indexOf(">") + 1) });
  return template.content.firstElementChild.dataset;
}
