// An Express server over PostgreSQL, through an ORM.
const { openBlog } = require('./src/blog.cjs')

openBlog().then((app) => {
  const server = app.listen(0, '127.0.0.1', () =>
    require('./tell-cpu.cjs')(`http://127.0.0.1:${server.address().port}`),
  )
})
