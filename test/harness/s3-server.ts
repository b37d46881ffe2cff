import { buildApp } from "fauxqs";
import { S3Store } from "../../platform/s3-store.js";
import { loopbackEnvironment } from "./loopback.js";

/** An S3 server on loopback that the environment points at. `intercept` may answer a request in its place. */
export async function startS3(buckets) {
  const app = buildApp({ logger: false });
  const server = { requests: [], intercept: undefined };
  app.addHook("onRequest", async (request, reply) => {
    const caller = /Credential=([^/]+)/.exec(request.headers.authorization)?.[1];
    server.requests.push({
      caller,
      method: request.method,
      path: decodeURIComponent(request.url.split("?")[0]),
      query: request.query,
    });
    await server.intercept?.(request, reply);
  });
  await app.listen({ host: "127.0.0.1", port: 0 });
  const { port } = app.server.address();
  Object.assign(process.env, loopbackEnvironment(port));
  for (const bucket of buckets) await fetch(`http://127.0.0.1:${port}/${bucket}`, { method: "PUT" });
  const store = new S3Store();
  return Object.assign(server, {
    store,
    async close() {
      store.close();
      await app.close();
      Object.assign(process.env, loopbackEnvironment(1));
    },
  });
}
