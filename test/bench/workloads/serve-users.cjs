// A plain server over PostgreSQL.
const server = require('node:http').createServer(require('./src/users.cjs').showUser)

server.listen(0, '127.0.0.1', () => require('./tell-cpu.cjs')(`http://127.0.0.1:${server.address().port}`))
