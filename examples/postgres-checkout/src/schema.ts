export const SCHEMA = `
  create table charges (id serial primary key, order_id text not null, cents int not null);
  create table revenue as select 0 as cents;`;

export const FIXED_SCHEMA = `${SCHEMA}
  create unique index on charges (order_id);`;
