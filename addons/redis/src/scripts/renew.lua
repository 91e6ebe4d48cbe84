-- Extends a run's hold on its job, if it still has that. A lease of 0 ends the hold.
local holder, lease_ms = ARGV[1], ARGV[2]

if redis.call('get', KEYS[1]) == holder then redis.call('pexpire', KEYS[1], lease_ms) end
