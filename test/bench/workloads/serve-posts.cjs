// json-server, over 200 posts in memory.
const { create, router } = require(process.env.JSON_SERVER)

const posts = Array.from({ length: 200 }, (_, id) => ({ id, author: id % 20, title: `Post ${id}` }))
const server = create()
  .use(router({ posts }))
  .listen(0, '127.0.0.1', () => require('./tell-cpu.cjs')(`http://127.0.0.1:${server.address().port}`))
