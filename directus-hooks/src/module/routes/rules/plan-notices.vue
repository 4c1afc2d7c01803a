<script setup lang="ts">
import type { Plan } from '../../../worker/answers.js';
import CodeText from '../../components/code-text.vue';
import OutlinedBox from '../../components/outlined-box.vue';
import PageSection from '../../components/page-section.vue';

defineProps<{ notices: NonNullable<Plan['notices']> }>();
</script>

<template>
  <page-section title="What editors will notice">
    <outlined-box>
      <div v-for="{ rule, summary, deletes, flows, hazards } in notices" :key="rule" class="notice">
        <p>
          <code-text>{{ rule }}</code-text> {{ summary }}
        </p>
        <ul>
          <li v-for="words in [...deletes, ...flows, ...hazards]" :key="words">{{ words }}</li>
        </ul>
      </div>
    </outlined-box>
  </page-section>
</template>

<style scoped>
.notice {
  overflow-wrap: anywhere;
}

.notice + .notice {
  margin-block-start: 0.625rem;
}
</style>
