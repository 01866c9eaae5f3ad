// Creates DOM elements. A string only ever becomes a text node or an attribute value, so it cannot inject markup.
export type Child = Node | string | false | undefined | Child[];
type Attributes = Record<string, string | number | boolean | undefined | ((event: never) => unknown)>;

/** Finds an element of index.html. */
export const byId = (id: string): HTMLElement => document.getElementById(id)!;

/** Creates an HTML element. An attribute whose value is a function becomes a listener for the event of that name. */
export function h<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  return populate(document.createElement(tag), attributes, children);
}

export function svg<Tag extends keyof SVGElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...children: Child[]
): SVGElementTagNameMap[Tag] {
  return populate(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children);
}

function populate<E extends Element>(element: E, attributes: Attributes, children: Child[]): E {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === 'function') element.addEventListener(name, value as EventListener);
    else if (value !== undefined && value !== false) element.setAttribute(name, value === true ? '' : String(value));
  }
  fill(element, children);
  return element;
}

/** Replaces the element's content. */
export function fill(element: Element, ...children: Child[]): void {
  const content = document.createDocumentFragment();
  const add = (child: Child): unknown => (Array.isArray(child) ? child.forEach(add) : child && content.append(child));
  add(children);
  element.replaceChildren(content);
}

/**
 * Like "fill", but keeps the nodes that are the same as before, so that the focus and a selection survive a poll. A kept
 * element keeps its listeners, so two elements whose listeners differ must differ in an attribute too.
 */
export function redraw(element: Element, ...children: Child[]): void {
  adoptChildren(element, h('div', {}, children));
}

function adoptChildren(target: Node, model: Node): void {
  const present = [...target.childNodes];
  const wanted = [...model.childNodes];
  for (const [at, node] of wanted.entries()) {
    const old = present.at(at);
    if (!old) target.appendChild(node);
    else if (old.isEqualNode(node)) continue;
    else if (old.cloneNode().isEqualNode(node.cloneNode())) adoptChildren(old, node);
    else old.replaceWith(node);
  }
  for (const old of present.slice(wanted.length)) old.remove();
}

/** Sets an element's text only if it differs, so that the user's selection survives a refresh. */
export function setText(element: Element, text: string): void {
  if (element.textContent !== text) element.textContent = text;
}
