\echo Use "CREATE EXTENSION uadb" to load this file. \quit

GRANT USAGE ON SCHEMA uadb TO PUBLIC;

