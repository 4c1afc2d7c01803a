import { wrapMethod } from '../wraps/wrap.js';
import type { Wrap } from '../wraps/wrap.js';
import { mayChangeSchema } from './parts.js';
import type { SchemaParts, Service } from './parts.js';

/** A batch of fields is saved in no transaction, so all are judged before the first is saved. */
export const fieldBatch: Wrap<SchemaParts> = {
  name: 'field-batch',
  install({ guard, services }) {
    const owner = services.FieldsService.prototype as object;
    wrapMethod<Service, [string, unknown[], unknown], Promise<unknown>>(
      owner,
      'updateFields',
      async (proceed, self, collection, fields, options) => {
        const place = { collection, database: self.knex, schema: self.schema };
        if (mayChangeSchema(self))
          for (const field of fields) await guard.updateField(field, place);
        return proceed(self, collection, fields, options);
      },
    );
  },
};
