<script setup lang="ts">
import { computed } from 'vue';
import { counted } from '../../../words.js';
import { SEVERITIES } from '../../../worker/answers.js';
import type { List, TrendPoint } from '../../../worker/answers.js';
import MomentText from '../../components/moment-text.vue';
import SideNote from '../../components/side-note.vue';
import WhenLoaded from '../../components/when-loaded.vue';
import { useResource } from '../../composables/use-resource.js';
import { useWorker } from '../../composables/use-worker.js';
import { colorOf, SEVERITY_LOOKS } from '../../tones.js';

const DAYS = 30;
const MOST_BARS = 40;

const worker = useWorker();
const trend = useResource(async () => {
  return (await worker.get<List<TrendPoint>>('/trend', { days: DAYS, limit: MOST_BARS })).items;
});

const highest = computed(() =>
  Math.max(1, ...(trend.data.value ?? []).map((run) => run.error + run.warning + run.info)),
);

function describe({ at, error, warning, info }: TrendPoint): string {
  const counts = [counted(error, 'error'), counted(warning, 'warning'), counted(info, 'note')];
  return `${new Date(at).toLocaleString()}: ${counts.join(', ')}`;
}
</script>

<template>
  <when-loaded v-slot="{ data }" :resource="trend">
    <figure v-if="data.length">
      <side-note class="scale"
        ><span>{{ highest }}</span
        ><span>0</span></side-note
      >
      <div class="bars">
        <div
          v-for="run in data"
          :key="run.run"
          class="bar"
          role="img"
          :aria-label="describe(run)"
          :title="describe(run)"
        >
          <div
            v-for="severity in SEVERITIES"
            :key="severity"
            :style="{
              blockSize: `${(100 * run[severity]) / highest}%`,
              background: colorOf(SEVERITY_LOOKS[severity].tone),
            }"
          />
        </div>
      </div>
      <side-note class="axis">
        A bar for each audit, since <moment-text :at="data[0]!.at" />
      </side-note>
    </figure>
    <side-note v-else>No audit in the last {{ DAYS }} days. Each one adds a bar here.</side-note>
  </when-loaded>
</template>

<style scoped>
figure {
  display: grid;
  grid-template: 6.75rem auto / auto minmax(0, 1fr);
  gap: 0.375rem 0.5rem;
}

.scale {
  display: flex;
  flex-direction: column;
  justify-content: space-between;
  margin-block: -0.5em;
  line-height: 1;
  text-align: end;
}

.bars {
  display: flex;
  gap: 0.1875rem;
  border-block: 1px dashed var(--theme--border-color);
  border-block-end-style: solid;
}

.bar {
  display: flex;
  flex: 0 1 1.75rem;
  flex-direction: column-reverse;
  border-block-end: 2px solid var(--theme--border-color-accent);
}

.bar:hover {
  opacity: 0.75;
}

.axis {
  grid-column: 2;
}
</style>
