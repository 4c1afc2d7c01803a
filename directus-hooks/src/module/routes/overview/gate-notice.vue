<script setup lang="ts">
import { computed } from 'vue';
import { counted } from '../../../words.js';
import type { Status } from '../../../worker/answers.js';

const UNKNOWN = { type: 'warning', icon: 'gpp_maybe', title: 'The gate may or may not be on' };
const LOOKS: Record<string, typeof UNKNOWN> = {
  on: { type: 'success', icon: 'verified_user', title: 'The gate is on' },
  off: { type: 'danger', icon: 'gpp_bad', title: 'The gate is off' },
  bypassed: { type: 'warning', icon: 'remove_moderator', title: 'The gate is bypassed' },
  refusing: { type: 'danger', icon: 'block', title: 'The gate refuses all governed writes' },
};

const props = defineProps<{ gate: Status['gate'] }>();

const look = computed(() => LOOKS[props.gate.state] ?? UNKNOWN);
const reach = computed(() => {
  const { tables } = props.gate;
  if (tables.length === 0) return 'No rule is in deny or warn mode, so no write is judged.';
  const which = tables.length > 4 ? counted(tables.length, 'collection') : tables.join(', ');
  return `It judges writes to ${which}.`;
});
</script>

<template>
  <v-notice :type="look.type" :icon="look.icon">
    <div>
      <strong class="title">{{ look.title }}</strong>
      <p class="why">{{ gate.why }} {{ gate.state === 'on' ? reach : gate.fix }}</p>
    </div>
  </v-notice>
</template>

<style scoped>
.title {
  color: var(--theme--foreground-accent);
  font-weight: 600;
}

.why {
  color: var(--theme--foreground);
}
</style>
