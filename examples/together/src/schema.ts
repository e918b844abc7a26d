export const SCHEMA = `
  create table wallets (owner text primary key, cents int not null);
  insert into wallets values ('ann', 100), ('bob', 100);
  create table vouchers (code text primary key, used boolean not null default false);
  create table users (id serial primary key, email text not null);
  create table doctors (name text primary key, on_call boolean not null);
  insert into doctors values ('ann', true), ('bob', true);
  create table payments (id serial primary key, key text unique, cents int not null);
  create table prices (item text primary key, cents int not null);
  insert into prices values ('tea', 300);
`;
