import { answerOf, bearer, pathOf, serveWithNode } from './http.js';

export async function bodyTransport(engine) {
  const server = await serveWithNode(engine);
  return {
    async send({ token, schema, entity, ...body }) {
      const path = pathOf('resolvespec', schema, entity);
      const response = await server.send('POST', path, bearer(token), body);
      const { success, ...envelope } = response.body;
      return { ...answerOf(response), ...(success && envelope) };
    },
    close: server.close,
  };
}
