# MUSIC=~/Music ADDRESS=192.168.1.20 docker compose up -d
name: humseek
services:
  humseek:
    build:
      context: ..
      dockerfile: deploy/Dockerfile
    init: true
    restart: unless-stopped
    read_only: true
    cap_drop: [ALL]
    environment:
      HUMSEEK_HTTPS: "yes"
      # A container cannot see the address by which phones reach its host.
      HUMSEEK_ALLOW_HOST: ${ADDRESS:?Set ADDRESS to this machine's name or address on your network}
    ports:
      - 4866:4866
    volumes:
      - ${MUSIC:?Set MUSIC to the folder that holds your music}:/music:ro
      - library:/library
      - cache:/cache
      - /tmp
volumes:
  library:
  cache:
