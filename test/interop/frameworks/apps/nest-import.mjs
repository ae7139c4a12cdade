import 'reflect-metadata';
import * as common from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import visitNest from './nest.cjs';

await visitNest({ common, NestFactory, FastifyAdapter });
