-- Replaces a session's text, unless that has changed since it was read.
local expected, text, ttl_ms = ARGV[1], ARGV[2], ARGV[3]

if redis.call('get', KEYS[1]) ~= expected then return 0 end
redis.call('set', KEYS[1], text, 'PX', ttl_ms)
return 1
