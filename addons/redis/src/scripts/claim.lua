-- Gives a job's tick to the first process that asks for it, unless an earlier run still holds the job.
local last, running = KEYS[1], KEYS[2]
local tick, holder, memory_ms, lease_ms = ARGV[1], ARGV[2], ARGV[3], ARGV[4]

if tonumber(redis.call('get', last) or 0) >= tonumber(tick) then return 'taken' end
redis.call('set', last, tick, 'PX', memory_ms)
return redis.call('set', running, holder, 'NX', 'PX', lease_ms) and 'ours' or 'busy'
