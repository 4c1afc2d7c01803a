<script setup lang="ts">
import { computed } from 'vue';
import { counted } from '../../../words.js';
import type { Status } from '../../../worker/answers.js';
import FactList from '../../components/fact-list.vue';
import MomentText from '../../components/moment-text.vue';

const props = defineProps<{ status: Status }>();

const progress = computed(() => props.status.current_run?.progress);
const percent = computed(() =>
  progress.value?.total ? (100 * progress.value.done) / progress.value.total : undefined,
);
</script>

<template>
  <fact-list>
    <dt>Last run</dt>
    <dd v-if="status.last_run">
      <moment-text :at="status.last_run.finished_at ?? status.last_run.queued_at" />,
      {{ status.last_run.error ? '' : counted(status.last_run.checked ?? 0, 'rule') }}
      <span v-if="status.last_run.error" class="failed">failed: {{ status.last_run.error }}</span>
    </dd>
    <dd v-else>None yet</dd>
    <dt>Next run</dt>
    <dd v-if="status.current_run" role="status">
      {{ status.current_run.state === 'queued' ? 'Starting' : 'Auditing' }} {{ progress?.doing }}
      <v-progress-linear rounded :value="percent" :indeterminate="percent === undefined" />
    </dd>
    <dd v-else-if="status.next_run_at"><moment-text :at="status.next_run_at" /></dd>
    <dd v-else>The schedule is off</dd>
  </fact-list>
</template>

<style scoped>
.failed {
  color: var(--theme--danger);
}

.v-progress-linear {
  --v-progress-linear-color: var(--theme--primary);
}
</style>
