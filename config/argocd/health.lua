-- Argo CD's health check for a Task. One that waits is healthy, so a sync does not hang until its time.
local status = obj.status or {}
if status.observedGeneration ~= obj.metadata.generation then
  return { status = "Progressing", message = "waiting for the Tasker operator to see this version" }
end

local health = { status = "Healthy" }
for _, condition in ipairs(status.conditions or {}) do
  if condition.type == "Complete" then
    health.message = condition.reason .. ": " .. condition.message
  elseif condition.type == "Stalled" and condition.status == "True" then
    health.status = "Degraded"
  end
end
return health
