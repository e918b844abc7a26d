// The part of the DOM that the page uses. The compiler's own DOM types would apply to the whole
// package, and there they contradict Node's.

export interface DomEvent {
  readonly target: Element;
  readonly key: string;
  readonly shiftKey: boolean;
  readonly ctrlKey: boolean;
  readonly metaKey: boolean;
  readonly altKey: boolean;
  readonly clientX: number;
  readonly clientY: number;
  readonly buttons: number;
  preventDefault(): void;
}

interface Listenable {
  addEventListener(type: string, listener: (event: DomEvent) => void): void;
}

export interface Element extends Listenable {
  readonly style: Record<string, string>;
  readonly classList: { toggle(name: string, isOn?: boolean): boolean };
  readonly clientWidth: number;
  readonly clientHeight: number;
  readonly offsetWidth: number;
  open: boolean;
  scrollLeft: number;
  textContent: string;
  value: string;
  hidden: boolean;
  scrollTop: number;
  setAttribute(name: string, value: string): void;
  /** A string becomes text, never markup. */
  replaceChildren(...children: Child[]): void;
  getBoundingClientRect(): { left: number; top: number };
  focus(options?: { preventScroll: boolean }): void;
}

interface Window extends Listenable {
  readonly document: {
    title: string;
    readonly documentElement: Element;
    readonly body: Element;
    readonly activeElement: Element | null;
    getElementById(id: string): Element;
    createElement(tag: string): Element;
    createElementNS(namespace: string, tag: string): Element;
  };
  readonly location: { readonly hash: string };
  readonly history: Record<'pushState' | 'replaceState', (state: null, title: '', url: string) => void>;
  readonly ResizeObserver: new (listener: () => void) => { observe(element: Element): void };
  matchMedia(query: string): Listenable & { readonly matches: boolean };
}

type Child = Element | string;
type Attributes = Record<string, string | number>;

export const window = globalThis as unknown as Window;
export const { document } = window;

export function byId(id: string): Element {
  return document.getElementById(id);
}

function fill(element: Element, attributes: Attributes, children: Child[]): Element {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.replaceChildren(...children);
  return element;
}

export function html(tag: string, attributes: Attributes, ...children: Child[]): Element {
  return fill(document.createElement(tag), attributes, children);
}

export function svg(tag: string, attributes: Attributes, ...children: Child[]): Element {
  return fill(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children);
}

export function button(attributes: Attributes, label: string, onClick: (event: DomEvent) => void): Element {
  const element = html('button', attributes, label);
  element.addEventListener('click', onClick);
  return element;
}
