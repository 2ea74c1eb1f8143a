\echo Use "CREATE EXTENSION bayeslsh" to load this file. \quit
