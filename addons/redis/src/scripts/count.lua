-- Counts a request in its window. The script of rate-limiter-flexible counts in whole seconds, and this one in milliseconds.
local points, window_ms = ARGV[1], ARGV[2]

local count = redis.call('incrby', KEYS[1], points)
if redis.call('pttl', KEYS[1]) < 0 then redis.call('pexpire', KEYS[1], window_ms) end
return {count, redis.call('pttl', KEYS[1])}
