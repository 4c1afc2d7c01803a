<script setup lang="ts">
import { computed } from 'vue';
import { counted } from '../../../words.js';
import type { Plan } from '../../../worker/answers.js';
import CodeText from '../../components/code-text.vue';
import EmptyState from '../../components/empty-state.vue';
import HeaderButton from '../../components/header-button.vue';
import ModulePage from '../../components/module-page.vue';
import OmissionNotice from '../../components/omission-notice.vue';
import WhenLoaded from '../../components/when-loaded.vue';
import { useAction } from '../../composables/use-action.js';
import { useResource } from '../../composables/use-resource.js';
import { useWorker } from '../../composables/use-worker.js';
import { saveFile } from '../../save-file.js';
import PlanNotices from './plan-notices.vue';
import SqlBlock from './sql-block.vue';

const worker = useWorker();
const plan = useResource(() => worker.get<Plan>('/plan'));
const sql = computed(() => (plan.data.value?.steps ? plan.data.value.sql : ''));

const copying = useAction(async () => {
  if (!window.isSecureContext)
    throw new Error('Browsers copy only over HTTPS. Download it instead.');
  await navigator.clipboard.writeText(sql.value);
  return 'Copied the plan';
}, 'The plan was not copied');

function download() {
  saveFile('driftstop-plan.sql', new Blob([sql.value], { type: 'application/sql' }));
}
</script>

<template>
  <module-page
    title="SQL Plan"
    icon="database"
    about="The statements that would make Postgres enforce each rule in deny mode, with their locks and hazards. The rollback is at the end."
  >
    <template #actions>
      <header-button
        icon="content_copy"
        label="Copy"
        secondary
        :disabled="!sql"
        @click="copying.run()"
      />
      <header-button icon="download" label="Download" :disabled="!sql" @click="download" />
    </template>
    <when-loaded v-slot="{ data }" :resource="plan">
      <omission-notice :omissions="data.unchecked" />
      <v-notice v-for="blocker in data.blockers" :key="blocker.rule" type="warning">
        {{ blocker.rule }} is blocked. {{ blocker.message }} {{ blocker.fix }}
      </v-notice>
      <template v-if="data.steps">
        <v-notice>
          <p>
            {{ counted(data.steps, 'step') }}. The Studio never runs them: give the file to the
            tables' owner, or run <code-text>driftstop apply</code-text>.
          </p>
        </v-notice>
        <plan-notices v-if="data.notices?.length" :notices="data.notices" />
        <sql-block :sql />
      </template>
      <empty-state
        v-else-if="!data.blockers.length && !data.unchecked.length"
        icon="check"
        type="success"
        title="Nothing to do"
      >
        Every rule in deny mode has its backstop.
      </empty-state>
    </when-loaded>
  </module-page>
</template>
