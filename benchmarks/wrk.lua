-- Sends the requests of a file in turn, and counts the replies that are right.
-- A line is a method, a path, a body and the text that the reply must hold, with tabs between.
-- The second argument is a pattern that finds that text in a reply. With none, the text is the reply's length.

local lines, awaited, sent, pattern, thread = {}, {}, 0
right, wrong = 0, 0

function setup(only) thread = only end

function init(arguments)
  pattern = arguments[2]
  for line in io.lines(arguments[1]) do
    local method, path, body, mark = line:match("(.-)\t(.-)\t(.-)\t(.*)")
    lines[#lines + 1] = { wrk.format(method, path, nil, body ~= "" and body or nil), mark }
  end
end

function request()
  local text, mark = unpack(lines[sent % #lines + 1])
  sent = sent + 1
  awaited[mark] = (awaited[mark] or 0) + 1
  return text
end

-- wrk does not say which request a reply answers, so it must be one that is still awaited.
function response(status, headers, body)
  local mark = tostring(#body)
  if pattern ~= "" then
    local start = body:find(pattern:match("^[%w _]*"), 1, true)
    mark = start and body:match(pattern, start)
  end
  if status < 300 and mark and (awaited[mark] or 0) > 0 then
    awaited[mark], right = awaited[mark] - 1, right + 1
  else
    wrong = wrong + 1
  end
end

function done(summary, latency)
  local errors = summary.errors
  local failed = errors.connect + errors.read + errors.write + errors.timeout
  print(thread:get("right"), thread:get("wrong") + failed, summary.duration, latency:percentile(99))
end
