<script setup lang="ts">
import type { Point } from '../../../worker/answers.js';
import SideNote from '../../components/side-note.vue';
import StateChip from '../../components/state-chip.vue';

defineProps<{ point: Point }>();
</script>

<template>
  <state-chip :state="point.state" />
  <side-note class="why">{{ point.why }}</side-note>
</template>

<style scoped>
.why {
  margin-block-start: 0.25rem;
}
</style>
