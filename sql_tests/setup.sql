-- Runs before the other tests: their connections start with the library loaded.
ALTER DATABASE :"DBNAME" SET session_preload_libraries = uadb;
