-- Argo CD's health check for a Destination. An unreachable one is healthy, as no change in git would
-- bring its receiver back.
local status = obj.status or {}
if status.observedGeneration ~= obj.metadata.generation then
  return { status = "Progressing", message = "waiting for the Tasker operator to see this version" }
end

local health = { status = "Healthy" }
for _, condition in ipairs(status.conditions or {}) do
  local message = condition.reason .. ": " .. condition.message
  if condition.type == "Ready" and condition.status ~= "True" then
    return { status = "Degraded", message = message }
  elseif condition.status ~= "True" or condition.type == "Ready" and not health.message then
    health.message = message
  end
end
return health
