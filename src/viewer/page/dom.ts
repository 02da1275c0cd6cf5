// The page's elements, and the one way in which new ones are made.

function element<Type extends HTMLElement>(id: string, type: new () => Type): Type {
  const found = document.getElementById(id);
  if (!(found instanceof type)) throw new Error(`the page has no ${id}`);
  return found;
}

export const dom = {
  picker: element("picker", HTMLInputElement),
  open: element("open", HTMLButtonElement),
  tools: element("tools", HTMLFieldSetElement),
  query: element("query", HTMLInputElement),
  isRegex: element("regex", HTMLInputElement),
  matchesCase: element("case", HTMLInputElement),
  previous: element("previous", HTMLButtonElement),
  next: element("next", HTMLButtonElement),
  line: element("line", HTMLInputElement),
  end: element("end", HTMLButtonElement),
  save: element("save", HTMLButtonElement),
  log: element("log", HTMLElement),
  cell: element("cell", HTMLElement),
  scrollBar: element("scroll-bar", HTMLInputElement),
  activities: element("activities", HTMLElement),
  name: element("name", HTMLElement),
  facts: element("facts", HTMLElement),
  health: element("health", HTMLElement),
  message: element("message", HTMLElement),
};

/** Makes an element. Strings become text nodes, so nothing in a log is ever parsed as markup. */
export function make<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  className: string,
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

export function say(message: string): void {
  dom.message.textContent = message;
}
