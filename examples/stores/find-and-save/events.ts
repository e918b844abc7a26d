import { type Connection, Schema } from 'mongoose';

/** With `optimisticConcurrency`, a save fails if the document has changed since it was found. */
export function eventsOn(connection: Connection, optimisticConcurrency: boolean) {
  const schema = new Schema(
    { seats: Number, guests: [String] },
    { optimisticConcurrency, autoCreate: false },
  );
  const Event = connection.model('Event', schema);
  return {
    /** Safe to retry. But two guests can find the same last seat. */
    async join(guest: string): Promise<void> {
      const event = await Event.findOne().orFail();
      if (event.guests.includes(guest) || event.guests.length >= event.seats!) return;
      event.guests.push(guest);
      await event.save();
    },
  };
}
