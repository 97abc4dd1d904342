# A writer and two read nodes, on a SPARQL store and a bucket that you run already. See docs/scaling.md.
# ldserver.env gives LDSERVER_STORE_URL, LDSERVER_S3_URL and their credentials. Then:
#   DOMAIN=data.example.org docker compose --file compose.scaled.yaml up --build --detach
name: ldserver-scaled

x-node: &node
  build:
    context: ..
    dockerfile: docker/Dockerfile
  env_file: ldserver.env
  init: true
  restart: unless-stopped
  stop_grace_period: 75s

x-settings: &settings
  LDSERVER_BASE_URL: https://${DOMAIN:?Set DOMAIN to the public host name}
  # No node's port is published, so only Caddy and the other nodes reach it.
  LDSERVER_TRUSTED_PROXIES: "*"

x-reader: &reader
  <<: *node
  depends_on:
    writer:
      condition: service_healthy

services:
  writer:
    <<: *node
    environment:
      <<: *settings
      LDSERVER_NODE_URL: http://writer:8000
    volumes:
      - writer:/data
      - backups:/backups

  reader1:
    <<: *reader
    environment:
      <<: *settings
      LDSERVER_ROLE: reader
      LDSERVER_NODE_URL: http://reader1:8000
    volumes:
      - reader1:/data

  reader2:
    <<: *reader
    environment:
      <<: *settings
      LDSERVER_ROLE: reader
      LDSERVER_NODE_URL: http://reader2:8000
    volumes:
      - reader2:/data

  caddy:
    image: caddy:2.11
    environment:
      DOMAIN: ${DOMAIN}
      LAYOUT: several_nodes
      NODES: writer:8000 reader1:8000 reader2:8000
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
  reader1:
  reader2:
  writer:
