const { createRequire } = require('node:module')
// OpenTelemetry knows a package by the name that it is required under.
const { Pool } = createRequire(`${process.env.PG}/`)('pg')

const pool = new Pool({ connectionString: process.env.DATABASE_URL })
let visits = 0

exports.showUser = async function showUser(_request, response) {
  const id = 1 + (visits++ % 50)
  const user = await pool.query('select id, name from users where id = $1', [id])
  const next = await pool.query('select id, name from users where id > $1 order by id limit 5', [id])
  const all = await pool.query('select count(*) from users')
  response.end(JSON.stringify({ user: user.rows[0], next: next.rows, ...all.rows[0] }))
}
