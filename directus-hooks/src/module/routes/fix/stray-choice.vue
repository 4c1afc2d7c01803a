<script setup lang="ts">
import { computed } from 'vue';
import { counted } from '../../../words.js';
import type { ValueUse } from '../../../worker/answers.js';
import OutlinedBox from '../../components/outlined-box.vue';
import SideNote from '../../components/side-note.vue';
import StoredValue from '../../components/stored-value.vue';

const props = defineProps<{ stray: ValueUse; legal: string[]; mayClear: boolean }>();
const replacement = defineModel<string | null | undefined>();

// v-select takes null for "nothing chosen", so it is given each value as JSON.
const items = computed(() =>
  [...props.legal, ...(props.mayClear ? [null] : [])].map((value) => ({
    text: value ?? '(no value)',
    value: JSON.stringify(value),
  })),
);
const selected = computed({
  get: () => (replacement.value === undefined ? null : JSON.stringify(replacement.value)),
  set: (json) =>
    (replacement.value = json === null ? undefined : (JSON.parse(json) as string | null)),
});
</script>

<template>
  <outlined-box class="choice" role="group" :aria-label="`Replace ${stray.value ?? 'no value'}`">
    <div>
      <stored-value :value="stray.value" />
      <side-note>
        {{ counted(stray.count, 'row')
        }}{{ stray.excepted ? `, ${stray.excepted} of them excepted` : '' }}
      </side-note>
    </div>
    <side-note v-if="stray.cut">Too long to fix here. Edit these rows.</side-note>
    <v-select v-else v-model="selected" :items placeholder="Leave as it is" show-deselect />
  </outlined-box>
</template>

<style scoped>
.choice {
  --theme--form--field--input--height: 2.5rem;

  display: grid;
  grid-template-columns: repeat(auto-fit, minmax(14rem, 1fr));
  gap: 0.5rem 1rem;
  align-items: center;
}
</style>
