# DROP=/path/to/drop docker compose -f deploy/compose.yaml up -d --build
# Settings come from deploy/protoncap.env, which must set PREFECT_SERVER_API_AUTH_STRING.
name: protoncap

services:
  protoncap:
    build:
      context: ..
      dockerfile: deploy/Dockerfile
    env_file:
      - compose-defaults.env
      - protoncap.env
    ports:
      - "127.0.0.1:4200:4200"
    volumes:
      - ${DROP:?Set DROP to the folder of CSV files}:/drop:ro
      - reports:/reports
      - state:/state
    init: true
    restart: unless-stopped
    stop_grace_period: 90s

volumes:
  reports:
  state:
