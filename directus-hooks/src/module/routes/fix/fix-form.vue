<script setup lang="ts">
import { computed, reactive, shallowRef } from 'vue';
import { counted } from '../../../words.js';
import type { Distribution, Fix } from '../../../worker/answers.js';
import ProblemNotice from '../../components/problem-notice.vue';
import SideNote from '../../components/side-note.vue';
import WhenLoaded from '../../components/when-loaded.vue';
import { useAction } from '../../composables/use-action.js';
import { useResource } from '../../composables/use-resource.js';
import { useWorker } from '../../composables/use-worker.js';
import FixPreview from './fix-preview.vue';
import StrayChoice from './stray-choice.vue';

const props = defineProps<{ rule: string }>();

const worker = useWorker();
const distribution = useResource(() => worker.get<Distribution>('/values', { rule: props.rule }));
const strays = computed(() => distribution.data.value?.values.filter(({ stray }) => stray) ?? []);

/** Old value to new. Null is no value, and undefined leaves the rows as they are. */
const chosen = reactive(new Map<string | null, string | null | undefined>());
const changes = computed(() =>
  strays.value
    .map(({ value }) => ({ old: value, new: chosen.get(value) }))
    .filter((change) => change.new !== undefined),
);

const preview = shallowRef<Fix>();
const previewing = useAction(async ({ table, column }: Distribution) => {
  const request = { table, column, changes: changes.value };
  preview.value = await worker.post<Fix>('/fixes/preview', request);
});
</script>

<template>
  <when-loaded v-slot="{ data }" :resource="distribution">
    <v-notice v-if="strays.length === 0" type="success">No row holds a stray value now.</v-notice>
    <v-notice v-else-if="data.lists">
      This column holds lists, which a fix cannot fix. Open the rows from their finding, and edit
      them.
    </v-notice>
    <div v-else class="form">
      <stray-choice
        v-for="stray in strays"
        :key="JSON.stringify(stray.value)"
        :model-value="chosen.get(stray.value)"
        :stray
        :legal="data.legal"
        :may-clear="!data.required"
        @update:model-value="chosen.set(stray.value, $event)"
      />
      <side-note v-if="data.left_out">
        Not shown: {{ counted(data.left_out, 'rarer value') }}. Stray ones appear once these are
        fixed.
      </side-note>
      <problem-notice :problem="previewing.problem" />
      <v-button
        :disabled="changes.length === 0"
        :loading="previewing.busy"
        @click="previewing.run(data)"
        >Preview</v-button
      >
    </div>
  </when-loaded>
  <fix-preview v-if="preview" :fix="preview" @close="preview = undefined" />
</template>

<style scoped>
.form {
  display: grid;
  gap: 0.625rem;
  max-inline-size: 44rem;
}
</style>
