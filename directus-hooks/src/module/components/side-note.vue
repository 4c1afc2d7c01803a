<template>
  <p class="side-note"><slot /></p>
</template>

<style scoped>
/* The theme's own subdued colour is too faint for whole sentences. */
.side-note {
  color: color-mix(in srgb, var(--theme--foreground) 60%, var(--theme--foreground-subdued));
  font-size: 0.9375em;
}
</style>
