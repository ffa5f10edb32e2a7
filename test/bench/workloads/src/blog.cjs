// An ORM writes values into its statements, so no two of these have the same text.
const { DataTypes, Sequelize } = require(process.env.SEQUELIZE)

const database = new Sequelize(process.env.DATABASE_URL, { dialectModule: require(process.env.PG), logging: false })
const Writer = database.define('Writer', { name: DataTypes.TEXT, email: DataTypes.TEXT })
const Entry = database.define('Entry', { slug: DataTypes.TEXT, title: DataTypes.TEXT, text: DataTypes.TEXT })
Entry.belongsTo(Writer)
let lastId = 0

async function listEntries(_request, response) {
  const id = ++lastId
  const entries = await Entry.findAll({ where: { WriterId: id }, include: Writer, limit: 10 })
  const drafts = await Entry.count({ where: { slug: `draft-${id}` } })
  response.json({ entries, drafts, writer: await Writer.findByPk(id) })
}

exports.openBlog = async () => {
  // Another server of the same round may be making the tables.
  await database.sync().catch(() => database.sync())
  return require('express')().get('/posts', listEntries)
}
