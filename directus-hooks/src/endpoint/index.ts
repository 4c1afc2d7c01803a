import { pipeline } from 'node:stream/promises';
import type { Accountability, EndpointConfig } from '@directus/types';
import type { Request, Response } from 'express';
import { actorOf } from '../directus/actor.js';
import { DirectusError, forbidden } from '../directus/directus-error.js';
import { status } from '../status.js';
import { AdminApi } from '../worker/admin-api.js';
import { isRecord } from '../worker/protocol.js';
import { FORWARDED_ROUTES } from './forwarded-routes.js';
import type { ForwardedRoute } from './forwarded-routes.js';

export default {
  id: 'driftstop',
  handler(router, { database, env, getSchema, logger, services }) {
    const worker = new AdminApi(env);

    router.use((request, _response, next) => {
      next(accountabilityOf(request)?.admin ? undefined : forbidden());
    });

    router.get('/status', (_request, response) => {
      response.json(status);
    });

    for (const route of FORWARDED_ROUTES) {
      router[route.method](route.path, (request, response, next) => {
        forward(route, request, response).catch(next);
      });
    }

    async function forward(route: ForwardedRoute, request: Request, response: Response) {
      const path = workerPath(route, request);
      const body = route.method === 'post' ? await signedBody(request) : undefined;
      response.setHeader('Cache-Control', 'no-store');

      if (route.download) {
        const file = await worker.download(path, body);
        // A failure cuts the connection, so that half a file is not taken for a whole one.
        await pipeline(file, response.attachment(route.download)).catch((error: unknown) => {
          logger.warn(error, 'A Driftstop export broke off');
        });
        return;
      }

      try {
        const answer = await worker.call(path, body);
        if (route.changesRows) await clearCache(request);
        response.json(answer);
      } catch (error) {
        // The worker may have committed before its answer was lost.
        if (route.changesRows) await clearCache(request);
        throw error;
      }
    }

    async function signedBody(request: Request): Promise<object> {
      const actor = await actorOf(accountabilityOf(request), database);
      if (!actor) throw forbidden();
      return { ...(isRecord(request.body) && request.body), actor };
    }

    /** The rows are changed by now, so a failure here is only logged. */
    async function clearCache(request: Request) {
      try {
        const options = { accountability: accountabilityOf(request), schema: await getSchema() };
        await new services.UtilsService(options).clearCache({ system: false });
      } catch (error) {
        logger.warn(error, "Driftstop changed rows, and could not clear Directus's cache");
      }
    }
  },
} satisfies EndpointConfig;

function accountabilityOf(request: Request): Accountability | null {
  return (request as { accountability?: Accountability }).accountability ?? null;
}

function workerPath(route: ForwardedRoute, request: Request): string {
  const id = request.params.id ?? '0';
  if (!/^[0-9a-f]{1,32}$/.test(id)) throw new DirectusError(404, 'NOT_FOUND', 'That is no id.');
  const query = new URL(request.originalUrl, 'http://directus').searchParams;
  query.delete('access_token');
  return route.path.replace(':id', id) + (query.size ? `?${query.toString()}` : '');
}
