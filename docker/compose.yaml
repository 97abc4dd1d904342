# One node with TLS: DOMAIN=data.example.org docker compose up --build --detach
name: ldserver

services:
  ldserver:
    build:
      context: ..
      dockerfile: docker/Dockerfile
    env_file:
      - path: ldserver.env
        required: false
    environment:
      LDSERVER_BASE_URL: https://${DOMAIN:?Set DOMAIN to the public host name}
      # Its port is not published, so only Caddy reaches it.
      LDSERVER_TRUSTED_PROXIES: "*"
    volumes:
      - data:/data
      - backups:/backups
    init: true
    restart: unless-stopped
    stop_grace_period: 75s

  caddy:
    image: caddy:2.11
    environment:
      DOMAIN: ${DOMAIN}
      NODES: ldserver:8000
    ports:
      - "80:80"
      - "443:443"
    volumes:
      - ./Caddyfile:/etc/caddy/Caddyfile:ro
      - certificates:/data
    restart: unless-stopped

volumes:
  backups:
  certificates:
  data:
