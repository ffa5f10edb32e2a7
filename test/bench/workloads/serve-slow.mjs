// The demo shop, and beside it a server whose requests take long. So some sampled request is nearly always under way.
import { once } from 'node:events'
import { createServer } from 'node:http'
import { openShop } from './src/server.mjs'
import { answerLate } from './src/slow.cjs'
import tellCpu from './tell-cpu.cjs'

const slow = createServer(answerLate).listen(0, '127.0.0.1')
await once(slow, 'listening')
tellCpu(`${(await openShop(0)).url} http://127.0.0.1:${slow.address().port}`)
