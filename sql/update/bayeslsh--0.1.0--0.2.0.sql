\echo Use "ALTER EXTENSION bayeslsh UPDATE TO '0.2.0'" to load this file. \quit
