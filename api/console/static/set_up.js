// Suggests the browser's own time zone.
const zone = document.querySelector("[name=time_zone]");
zone.value ||= Intl.DateTimeFormat().resolvedOptions().timeZone;
