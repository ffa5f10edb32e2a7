// The demo shop. It tells its parent its address, and then its CPU time whenever it is asked.
import { openShop } from './src/server.mjs'

process.send((await openShop(0)).url)
process.on('message', () => {
  const { user, system } = process.cpuUsage()
  process.send(user + system)
})
process.on('disconnect', process.exit)
