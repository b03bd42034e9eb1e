-- Argo CD's health check for a Task. One that waits is healthy, so a sync does not hang until its time,
-- unless it is a hook.
local status = obj.status or {}
if status.observedGeneration ~= obj.metadata.generation then
  return { status = "Progressing", message = "waiting for the Tasker operator to see this version" }
end

local health = { status = "Healthy" }

-- Argo CD takes a healthy hook to have succeeded, and may delete it. It runs Helm's hooks as its own.
local annotations = obj.metadata.annotations or {}
local isHook = annotations["argocd.argoproj.io/hook"] or annotations["helm.sh/hook"]
if isHook and status.state ~= "done" and status.state ~= "failed" then
  health.status = "Progressing"
end

for _, condition in ipairs(status.conditions or {}) do
  if condition.type == "Complete" then
    health.message = condition.reason .. ": " .. condition.message
  elseif condition.type == "Stalled" and condition.status == "True" then
    health.status = "Degraded"
  end
end
return health
