import type { Framework } from '../framework'
import { express } from './express'
import { fastify } from './fastify'
import { hapi } from './hapi'
import { hono } from './hono'
import { koa } from './koa'
import { nest } from './nest'
import { next } from './next'
import { sveltekit } from './sveltekit'

/** The first to know a route names the request. One that can be mounted in another comes before it. */
export const FRAMEWORKS: Framework[] = [next, sveltekit, hono, koa, hapi, nest, fastify, express]
