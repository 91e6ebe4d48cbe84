const [status, lines, name, text] = ['status', 'lines', 'name', 'text'].map((id) => document.getElementById(id))
const room = `/api/rooms/${encodeURIComponent(location.hash.slice(1) || 'lobby')}`

function connect() {
  const socket = new WebSocket(location.origin.replace('http', 'ws') + room)
  socket.onmessage = ({ data }) => {
    const said = JSON.parse(data)
    if (said.process) status.textContent = `Connected to process ${said.process}`
    else lines.append(Object.assign(document.createElement('li'), { textContent: `${said.name}: ${said.text}` }))
  }
  socket.onclose = () => {
    status.textContent = 'Reconnecting…'
    setTimeout(connect, 500)
  }
}

async function post(path, body) {
  const response = await fetch(path, {
    method: 'POST',
    headers: { 'content-type': 'application/json', accept: 'application/json' },
    body: JSON.stringify(body),
  })
  if (response.ok) return
  const problem = await response.json().catch(() => ({}))
  throw new Error(problem.detail ?? response.statusText)
}

const whoAmI = async () => (await (await fetch('/api/me', { headers: { accept: 'application/json' } })).json()).name

document.querySelector('form').onsubmit = async (event) => {
  event.preventDefault()
  try {
    if ((await whoAmI()) !== name.value) await post('/api/me', { name: name.value })
    await post(room, { text: text.value })
    text.value = ''
  } catch (error) {
    status.textContent = error.message
  }
}

connect()
const known = await whoAmI()
name.value ||= known ?? ''
