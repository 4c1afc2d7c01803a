<script setup lang="ts">
import { SEVERITIES } from '../../worker/answers.js';
import type { Counts } from '../../worker/answers.js';
import { colorOf, SEVERITY_LOOKS } from '../tones.js';

defineProps<{ counts: Counts }>();
</script>

<template>
  <div class="counts">
    <router-link
      v-for="severity in SEVERITIES"
      :key="severity"
      :to="{ path: '/driftstop/findings', query: { severity } }"
      :aria-label="`${SEVERITY_LOOKS[severity].label}: ${counts[severity]}`"
    >
      <strong>{{ counts[severity].toLocaleString('en') }}</strong>
      <span>
        <v-icon
          small
          :name="SEVERITY_LOOKS[severity].icon"
          :color="colorOf(counts[severity] ? SEVERITY_LOOKS[severity].tone : 'neutral')"
        />
        {{ SEVERITY_LOOKS[severity].label }}
      </span>
    </router-link>
  </div>
</template>

<style scoped>
.counts {
  display: grid;
  grid-template-columns: repeat(3, 1fr);
  gap: 0.5rem;
}

a {
  padding: 0.625rem 0.75rem;
  border-radius: var(--theme--border-radius);
  background: var(--theme--background-subdued);
  transition: background var(--fast) var(--transition);
}

a:hover {
  background: var(--theme--background-normal);
}

strong {
  display: block;
  color: var(--theme--foreground-accent);
  font-size: 1.75rem;
  font-weight: 700;
  line-height: 1.25;
}

span {
  display: flex;
  gap: 0.25rem;
  align-items: center;
  white-space: nowrap;
}
</style>
