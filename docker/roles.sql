-- Runs once, as the superuser. The role that cleans is not one.
CREATE ROLE demo LOGIN REPLICATION PASSWORD 'demo';
CREATE DATABASE demo OWNER demo;
