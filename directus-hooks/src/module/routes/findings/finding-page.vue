<script setup lang="ts">
import { titled } from '../../../words.js';
import type { Finding, List, Vocabulary } from '../../../worker/answers.js';
import CodeText from '../../components/code-text.vue';
import FactList from '../../components/fact-list.vue';
import ModulePage from '../../components/module-page.vue';
import MomentText from '../../components/moment-text.vue';
import NextStep from '../../components/next-step.vue';
import StateChip from '../../components/state-chip.vue';
import TextLink from '../../components/text-link.vue';
import WhenLoaded from '../../components/when-loaded.vue';
import { useResource } from '../../composables/use-resource.js';
import { useWorker } from '../../composables/use-worker.js';
import { isAbout } from '../../vocabularies.js';
import ExportButton from './export-button.vue';
import OffendingRows from './offending-rows.vue';
import ValueBars from './value-bars.vue';

const props = defineProps<{ id: string }>();

const worker = useWorker();
const loaded = useResource(
  async () => {
    const [finding, vocabularies] = await Promise.all([
      worker.get<Finding>(`/findings/${encodeURIComponent(props.id)}`),
      worker.get<List<Vocabulary>>('/vocabularies'),
    ]);
    return { finding, hasValues: vocabularies.items.some((rule) => isAbout(finding, rule)) };
  },
  () => props.id,
);
</script>

<template>
  <module-page
    :title="titled(loaded.data.value?.finding.code.toLowerCase() ?? 'finding')"
    icon="troubleshoot"
    back-to="/driftstop/findings"
    about="The finding is as the last audit saw it. The values are counted as the page opens."
  >
    <template #actions><export-button :ids="() => [id]" /></template>
    <when-loaded v-slot="{ data: { finding, hasValues } }" :resource="loaded">
      <p class="message">{{ finding.message }}</p>
      <fact-list>
        <dt>Severity</dt>
        <dd><state-chip :state="finding.severity" /></dd>
        <dt>Rule</dt>
        <dd>
          <text-link :to="{ path: '/driftstop/rules', query: { search: finding.rule } }">{{
            finding.rule
          }}</text-link>
        </dd>
        <dt>Code</dt>
        <dd>
          <code-text>{{ finding.code }}</code-text>
        </dd>
        <dt>First seen</dt>
        <dd><moment-text :at="finding.first_seen" /></dd>
        <dt>{{ finding.resolved_at ? 'Resolved' : 'Next step' }}</dt>
        <dd v-if="finding.resolved_at"><moment-text :at="finding.resolved_at" /></dd>
        <dd v-else><next-step :fix="finding.fix" :rule="finding.rule" /></dd>
      </fact-list>
      <value-bars v-if="hasValues" :rule="finding.rule" />
      <offending-rows v-if="finding.sample.length && !finding.resolved_at" :finding />
    </when-loaded>
  </module-page>
</template>

<style scoped>
.message {
  color: var(--theme--foreground-accent);
  font-size: 1rem;
}
</style>
