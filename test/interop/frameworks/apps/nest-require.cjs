require('reflect-metadata');

require('./nest.cjs')(
  { common: require('@nestjs/common'), ...require('@nestjs/core'), ...require('@nestjs/platform-fastify') },
  globalThis.prepareApp,
);
