-- Argo CD's health check for a CronTask. A failed occurrence leaves it healthy, as no change in git would send it.
local status = obj.status or {}
if status.observedGeneration == obj.metadata.generation then
  for _, condition in ipairs(status.conditions or {}) do
    if condition.type == "Ready" then
      local health = condition.status == "True" and "Healthy" or "Degraded"
      return { status = health, message = condition.reason .. ": " .. condition.message }
    end
  end
end
return { status = "Progressing", message = "waiting for the Tasker operator to see this version" }
