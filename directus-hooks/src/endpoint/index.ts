import type { Accountability, EndpointConfig } from '@directus/types';
import { forbidden } from '../directus/directus-error.js';
import { status } from '../status.js';

export default {
  id: 'driftstop',
  handler(router) {
    router.use((request, _response, next) => {
      const { accountability } = request as { accountability?: Accountability };
      next(accountability?.admin ? undefined : forbidden());
    });

    router.get('/status', (_request, response) => {
      response.json(status);
    });
  },
} satisfies EndpointConfig;
