export const order = {
  initialState: { status: 'idle', data: null },
  transitions: [
    { event: 'start', from: 'idle', to: 'processing', action: (_, data) => ({ status: 'processing', data }) },
    { event: 'finish', from: 'processing', to: 'done', action: (state) => ({ ...state, status: 'done' }) },
  ],
};

/** Keeps every payload, in the order in which its actions ran. */
export const journal = {
  initialState: { status: 'open', entries: [] },
  transitions: [
    {
      event: 'note',
      from: 'open',
      action: (state, entry) => ({ ...state, entries: [...state.entries, entry] }),
    },
  ],
};

export const counter = {
  initialState: { status: 'on', count: 0 },
  transitions: [{ event: 'add', from: 'on', action: (state) => ({ ...state, count: state.count + 1 }) }],
};

/** A machine with the one event `go`. */
export function doing(action) {
  return { initialState: { status: 'ready' }, transitions: [{ event: 'go', from: 'ready', action }] };
}
