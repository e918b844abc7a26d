const { types } = require('pg');
const { postgres } = require('jest-faultline/postgres');
const { describeWithPostgres } = require('./servers');
const { sessionOn } = require('./support');

const empty = postgres();
const select = (expressions) => `select ${expressions.map((each, n) => `${each} as c${n}`)}`;
// Each copy of the parsers has an interval class of its own, so `toEqual` is the comparison here.
const AS_PG = [
  "interval '1 year 2 months -3 days 04:05:06.789'",
  "array[interval '1 day', null]",
  "'infinity'::timestamptz",
  "'-infinity'::timestamp",
  "array['infinity'::date]",
  "'0044-03-15 12:00+01 BC'::timestamptz",
  "'12345-01-01 00:00:00.123456+05:30'::timestamptz",
  "'infinity'::float8",
  "'NaN'::float4",
  'point(1.5, -2)',
  'array[point(1, 2), null]',
  'circle(point(1, 2), 3)',
  'array[[1, 2], [3, null]]',
  "'[0:1]={7,8}'::int[]",
  `array['a,"b', 'NULL', '', null]`,
  "'{}'::text[]",
  'array[1.5, 2]::numeric[]',
  'array[9007199254740993]',
  "array['10.0.0.1'::inet]",
  "array['12:00'::time]",
  "array['\\x00ff'::bytea]",
  `array['{"a":1}'::jsonb]`,
  '1.10::numeric',
];

describeWithPostgres("the values of Postgres's query()", () => {
  test('are those that pg gives', async () => {
    const db = await empty.start('db');
    const [ours] = await db.query(select(AS_PG));
    const [theirs] = await (await sessionOn('app', db))(select(AS_PG));
    expect(ours).toEqual(theirs);
    expect(ours).toMatchObject({ c0: { years: 1, days: -3 }, c2: Infinity, c9: { x: 1.5, y: -2 } });
    expect(await db.query('select $1::interval as c0', [ours.c0])).toEqual([{ c0: theirs.c0 }]);
  });

  test("count a time without a zone as UTC, whatever the session's zone", async () => {
    const db = await empty.start('db');
    await db.query("set timezone = 'Asia/Kolkata'");
    const [row] = await db.query(
      select([
        "'2024-03-10'::date",
        "'2024-03-10 02:30:00.5'::timestamp",
        "array['2024-03-10', null, '0044-03-15 BC']::date[]",
        "array['0044-03-15 12:00 BC']::timestamp[]",
      ]),
    );
    expect(Object.values(row)).toEqual([
      new Date('2024-03-10T00:00Z'),
      new Date('2024-03-10T02:30:00.5Z'),
      [new Date('2024-03-10T00:00Z'), null, new Date('-000043-03-15T00:00Z')],
      [new Date('-000043-03-15T12:00Z')],
    ]);
  });

  test("neither change nor follow the app's type parsers", async () => {
    const { DATE } = types.builtins;
    const usual = types.getTypeParser(DATE);
    types.setTypeParser(DATE, (text) => `on ${text}`);
    try {
      const db = await empty.start('db');
      const sql = "select '2024-03-10'::date as day";
      expect(await db.query(sql)).toEqual([{ day: new Date('2024-03-10') }]);
      expect(await (await sessionOn('app', db))(sql)).toEqual([{ day: 'on 2024-03-10' }]);
    } finally {
      types.setTypeParser(DATE, usual);
    }
  });
});
