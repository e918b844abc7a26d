/** A part of a run that other code may hang its own data on. */
export interface HasAttachments {
  readonly attachments: Map<object, unknown>;
}

/**
 * A `WeakMap` whose values are kept by their keys. V8's collections of the young generation keep each value of a
 * real one alive, and with it the whole run that it points to, which then has to be moved and collected again.
 */
export class Attachment<Owner extends HasAttachments, Value> {
  get(owner: Owner): Value | undefined {
    return owner.attachments.get(this) as Value | undefined;
  }

  has(owner: Owner): boolean {
    return owner.attachments.has(this);
  }

  set(owner: Owner, value: Value): this {
    owner.attachments.set(this, value);
    return this;
  }

  delete(owner: Owner): void {
    owner.attachments.delete(this);
  }
}
