// A plain server over PostgreSQL. It tells its parent its address, and then its CPU time whenever it is asked.
const server = require('node:http').createServer(require('./src/users.cjs').showUser)

server.listen(0, '127.0.0.1', () => process.send(`http://127.0.0.1:${server.address().port}`))
process.on('message', () => {
  const { user, system } = process.cpuUsage()
  process.send(user + system)
})
process.on('disconnect', process.exit)
